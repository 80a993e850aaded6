import { pipeline } from 'node:stream/promises';
import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { hasRefsUnder, type Service, startService } from '../../../../shared/git/services.ts';
import {
  ATTIC,
  BACKUP,
  FORGOTTEN,
  HEADS,
  LOCAL,
  NOTES,
  REQUESTS,
  RETIRING,
  TAGS,
} from '../../../../shared/hub/refnames.ts';
import type { Child } from '../../../../shared/process/child.ts';
import { catalogOf } from '../../operations/find.ts';
import { acceptLanded } from '../../operations/record.ts';
import { formatSize } from '../../operations/session.ts';
import { repositoryName } from '../repository-name.ts';
import type { Caller, Visit } from '../visit.ts';

const SHOWN = [HEADS, TAGS, NOTES, REQUESTS].map((prefix) => prefix.slice(0, -1));
const PRIVATE = [BACKUP, ATTIC, RETIRING, FORGOTTEN, LOCAL];

/** Clone and fetch for everyone, push for maintainers. The hub's own shims keep old tips and relay a push. */
export async function serveGit(visit: Visit, service: Service, words: readonly string[]): Promise<number> {
  const { house, desk, caller, actor } = visit;
  const [path, ...extra] = words;
  if (path === undefined || extra.length > 0) throw new UsageError(`git-${service} takes one path`);
  const name = repositoryName(path);
  if (service === 'receive-pack') {
    if (actor.admin) await house.repositories.create(name, 'sha1', undefined);
    else if (!actor.maintains.includes(name)) {
      throw new Failure(
        `you may not push to '${name}': only a maintainer may`,
        `send your commits with 'git format-patch origin/main --stdout | ssh <host> pr create ${name}'`,
      );
    }
  }
  const { hub } = await catalogOf(desk, name);
  // Protocol 2 hands out any object by its id, however well its ref is hidden.
  const protocol = service === 'upload-pack' && !(await hasRefsUnder(hub, PRIVATE)) ? caller.gitProtocol : undefined;
  const { pack } = house.settings.limits;
  const child = await startService(hub, service, { protocol, shown: SHOWN, maxPackBytes: pack });
  const { code, tail } = await converse(caller, child);
  await caller.err(child.errors().replaceAll(house.dir, ''));
  if (service === 'upload-pack') return code;

  if (`${tail}${child.errors()}`.includes('pack exceeds maximum allowed size'))
    throw new Failure(`the pack is larger than ${formatSize(pack)} (limits.pack)`, 'push the history in several steps');
  const catalog = await catalogOf(desk, name);
  await acceptLanded(desk, catalog);
  return code;
}

/** Returns when all of git's output has gone out. `tail` is the end of it. */
async function converse(caller: Caller, child: Child): Promise<{ code: number; tail: string }> {
  caller.gone.addEventListener('abort', child.kill);
  try {
    caller.gone.throwIfAborted();
    // git may well end before it has read everything.
    pipeline(caller.stdin, child.stdin).catch(() => undefined);
    let tail = '';
    for await (const chunk of child.stdout as AsyncIterable<Buffer>) {
      tail = (tail + chunk.subarray(-4096).toString('latin1')).slice(-4096);
      await caller.out(chunk);
    }
    caller.gone.throwIfAborted();
    return { code: await child.exited, tail };
  } finally {
    child.kill();
  }
}
