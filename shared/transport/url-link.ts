import { Failure } from '../errors/failure.ts';
import { rewriteUrl } from '../git/config/parse-url.ts';
import { extractErrorReason, isErrorOfKind } from '../git/exec/error-output.ts';
import { joinLines } from '../git/exec/stdin-input.ts';
import { FETCH_OBJECTS_ARGS } from '../git/objects/object-store.ts';
import { parsePushRefusals, pushArgs } from '../git/push/push-refs.ts';
import { parseRefs } from '../git/refs/refs.ts';
import { UnreachableError } from '../process/idle-timeout.ts';
import type { ProgramResult } from '../process/run.ts';
import { type Link, type LinkOptions, NO_ATOMIC_PUSH, PushInterruptedError } from './link.ts';
import { runNetworkGit } from './network-git.ts';

/** Keeps a push's command line within every system's limit. */
const MAX_UPDATES_PER_PUSH = 1000;

/**
 * Creates a link that runs `git ls-remote`, `git fetch` and `git push`, for HTTP and every other transport that only
 * git can drive.
 */
export function createUrlLink(options: LinkOptions): Link {
  const { repository, url, config } = options;
  const runGit = (purpose: 'fetch' | 'push', args: readonly string[], input?: string): Promise<ProgramResult> =>
    runNetworkGit(repository, args, { ...options, url: rewriteUrl(url, config, purpose), input });
  let head: string | undefined;

  return {
    maxUpdates: MAX_UPDATES_PER_PUSH,
    close: () => undefined,
    head: () => head,
    async list() {
      const { code, stdout, stderr } = await runGit('fetch', ['ls-remote', '--symref', '--', url]);
      if (code !== 0) throw new UnreachableError(extractErrorReason(stderr));
      head = /^ref: (refs\/heads\/[^\t]+)\tHEAD$/m.exec(stdout)?.[1];
      return parseRefs(stdout);
    },
    async fetch(oids) {
      const { code, stderr } = await runGit('fetch', [...FETCH_OBJECTS_ARGS, '--progress', '--', url], joinLines(oids));
      if (code !== 0) throw new Failure(extractErrorReason(stderr));
    },
    async push(updates, { atomic }) {
      const { stdout, stderr } = await runGit('push', pushArgs(url, updates, atomic === 'required'));
      const refusals = isErrorOfKind(stderr, 'noAtomicPush')
        ? new Map(updates.map(({ ref }) => [ref, NO_ATOMIC_PUSH]))
        : parsePushRefusals(updates, stdout, stderr);
      if (refusals) return { refusals };
      if (isErrorOfKind(stderr, 'maybeTooLarge')) throw new PushInterruptedError(extractErrorReason(stderr));
      throw new Failure(extractErrorReason(stderr));
    },
  };
}
