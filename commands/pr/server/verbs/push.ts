import { Exit, Failure, messageOf } from '../../../../shared/errors/failure.ts';
import { objectFormatIn } from '../../../../shared/git/config.ts';
import { withHookWrappers } from '../../../../shared/git/hook-wrappers.ts';
import { answerProcReceive } from '../../../../shared/git/proc-receive.ts';
import { isSelfMade } from '../../../../shared/git/ref-view-repository.ts';
import { type Oid, shortOid } from '../../../../shared/git/refs.ts';
import type { Repository } from '../../../../shared/git/run.ts';
import { startReceivePack, withoutAdvertisement } from '../../../../shared/git/services.ts';
import { FOR } from '../../../../shared/hub/refnames.ts';
import type { RequestIndex } from '../../../../shared/requests/request-index.ts';
import { catalogOf } from '../../operations/find.ts';
import { may, roleOf } from '../../operations/permissions.ts';
import { type Arrival, receivePush, receiveRef } from '../../operations/push.ts';
import { acceptLanded } from '../../operations/record.ts';
import { formatSize } from '../../series/size-limit.ts';
import { converse } from '../converse.ts';
import { holdsSecrets, inFront, repositoryIn, SHOWN, shownRefs } from '../exposure.ts';
import { adoptObjectFormat, type FirstPush, isUnused, startFirstPush } from '../first-push.ts';
import { log } from '../log.ts';
import { checkedPush } from '../push-input.ts';
import { explain, hintsForClient } from '../refusal.ts';
import type { EndTurn } from '../turns.ts';
import type { Visit } from '../visit.ts';
import { runOrDelegate } from '../worker/delegate.ts';

interface Reception {
  readonly vet?: Arrival['vet'];
  readonly firstPush?: FirstPush | undefined;
  readonly hookWrappers?: string | undefined;
}

const MOST_LOGGED = 5;
const LOGGED_LENGTH = 400;

/**
 * A maintainer pushes into the hub, whose own shims keep old tips and relay. Anybody else pushes into a repository in
 * front of it that is thrown away: git would keep the objects of a push that the proc-receive hook refuses.
 */
export async function servePush(visit: Visit, words: readonly string[]): Promise<number> {
  const { desk, actor } = visit;
  const name = repositoryIn(words);
  const [catalog] = await desk.catalogs(name);
  if (!catalog && !actor.admin)
    throw new Failure(
      `you may not push to '${name}': there is no such repository, and only an admin may create one`,
      "'repo ls' lists a server's repositories",
    );
  if (!catalog) return serveFirstPush(visit, name);
  const { hub } = catalog;
  if (may(roleOf(actor, name), 'push')) {
    const isEmpty = (await catalog.branches()).size === 0 && (await isUnused(hub));
    return isEmpty ? serveFirstPush(visit, name) : receiveInHub(visit, catalog);
  }
  return inFront(desk, hub, async (front) => {
    front.show(await shownRefs(hub));
    const vet = async (commit: Oid): Promise<void> => {
      if ((await holdsSecrets(hub)) && !(await desk.inTurn(() => isSelfMade(front, commit))))
        throw new Failure(`${shortOid(commit)} needs objects that you did not send`, 'fetch, and push again');
    };
    return receive(visit, catalog, front, { vet });
  });
}

/** The repository is made, with the client's hash, once the client has said which that is. */
async function serveFirstPush(visit: Visit, name: string): Promise<number> {
  const { house, desk, caller } = visit;
  const firstPush = await startFirstPush(caller);
  if (!firstPush) return Exit.done;
  if (visit.actor.admin) await house.repositories.create(name, firstPush.objectFormat, undefined);
  await desk.exclusively(async () => adoptObjectFormat((await catalogOf(desk, name)).hub, firstPush.objectFormat));
  const catalog = await catalogOf(desk, name);
  return receiveInHub(visit, catalog, firstPush).finally(() => desk.changed(catalog));
}

async function receiveInHub(visit: Visit, catalog: RequestIndex, firstPush?: FirstPush): Promise<number> {
  const code = await withHookWrappers(catalog.hub, visit.desk.scratch, (hookWrappers) =>
    receive(visit, catalog, catalog.hub, { firstPush, hookWrappers }),
  );
  await acceptLanded(visit.desk, await catalogOf(visit.desk, catalog.hub.name));
  return code;
}

async function receive(
  visit: Visit,
  catalog: RequestIndex,
  source: Repository,
  { vet, firstPush, hookWrappers }: Reception,
): Promise<number> {
  const { house, caller } = visit;
  const { pack, unpacked } = house.settings.limits;
  const options = {
    shown: [...SHOWN, FOR],
    maxPackBytes: pack,
    isFront: source.gitDir !== catalog.hub.gitDir,
    hookWrappers,
  };
  const { child, hook, messages } = await startReceivePack(source, options);
  const causes = new Set<string>();
  const arrival: Arrival = {
    ...{ catalog, source, vet, servesPulls: true },
    tell: (line) => messages.write(`${line}\n`),
    hintsFor: (error) => hintsForClient(error, visit.actor.person),
    explain(error) {
      if (causes.size < MOST_LOGGED) causes.add(JSON.stringify(messageOf(error).slice(0, LOGGED_LENGTH)));
      return explain(error, house.dir);
    },
  };
  const receiveOne: typeof receiveRef = (_session, _arrival, pushed, options) =>
    runOrDelegate(
      visit,
      { kind: 'push', repository: catalog.hub.name, source: source.gitDir, pushed, options },
      (session) => receiveRef(session, arrival, pushed, options),
      arrival.tell,
    );
  let endUnpacking: EndTurn | undefined;
  const input = checkedPush(firstPush?.input ?? caller.stdin, {
    repository: catalog.hub.name,
    isMaintainer: !options.isFront,
    oidBytes: objectFormatIn(catalog.hub.own) === 'sha256' ? 32 : 20,
    unpackedLimit: unpacked,
    async beforeUnpacking() {
      endUnpacking = await visit.holdTurn('series');
    },
  });
  const answered = answerProcReceive(
    hook.iterator({ destroyOnReturn: false }),
    (text) => hook.write(text),
    (push) => {
      endUnpacking?.();
      return receivePush(visit, arrival, push, receiveOne);
    },
  )
    .catch(() => undefined)
    .finally(() => [hook.end(), messages.end()]);
  try {
    const { code, tail } = await converse(visit, firstPush ? withoutAdvertisement(child) : child, input);
    if (!`${tail}${child.errors()}`.includes('pack exceeds maximum allowed size')) return code;
    throw new Failure(
      `the pack is larger than ${formatSize(pack)} (limits.pack)`,
      options.isFront ? 'fetch first, so that git sends your own commits alone' : 'push the history in several steps',
    );
  } finally {
    // What git leaves running in the background has these descriptors too.
    for (const pipe of [hook, messages]) pipe.destroy();
    await answered;
    if (causes.size > 0) log(caller.address, caller.key, 'refused part of a push:', ...causes);
  }
}
