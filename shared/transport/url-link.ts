import { Failure } from '../errors/failure.ts';
import { FETCH_OBJECTS, lines } from '../git/objects.ts';
import { parsePush, pushArgs } from '../git/push.ts';
import { parseRefs } from '../git/refs.ts';
import { reasonIn } from '../git/run.ts';
import { rewriteUrl } from '../git/url.ts';
import type { Finished } from '../process/run.ts';
import { Unreachable } from '../process/silence.ts';
import type { Link, LinkOptions } from './link.ts';
import { networkGit } from './network-git.ts';

/** A link over HTTP, or any other transport that git has to drive by itself. */
export function urlLink(options: LinkOptions): Link {
  const { repository, url, config } = options;
  const run = (purpose: 'fetch' | 'push', args: readonly string[], input?: string): Promise<Finished> =>
    networkGit(repository, args, { ...options, url: rewriteUrl(url, config, purpose), input });

  return {
    close: () => undefined,
    async list() {
      const { code, stdout, stderr } = await run('fetch', ['ls-remote', '--refs', '--', url]);
      if (code !== 0) throw new Unreachable(reasonIn(stderr));
      return parseRefs(stdout);
    },
    async fetch(oids) {
      const { code, stderr } = await run('fetch', [...FETCH_OBJECTS, '--progress', '--', url], lines(oids));
      if (code !== 0) throw new Failure(reasonIn(stderr));
    },
    async push(updates, atomic) {
      const { stdout, stderr } = await run('push', pushArgs(url, updates, atomic));
      const refusals = parsePush(updates, stdout, stderr);
      if (!refusals) throw new Failure(reasonIn(stderr));
      return refusals;
    },
  };
}
