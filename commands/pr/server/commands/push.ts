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
import { roleAllows, roleOf } from '../../operations/permissions.ts';
import { type PushReceiver, receivePush, receiveRef } from '../../operations/push/receive-push.ts';
import { acceptLanded } from '../../operations/store/record-change.ts';
import { findRepository, requireRepository } from '../../operations/store/repositories.ts';
import { formatSize } from '../../series/size-limit.ts';
import { checkedPush } from '../limits/push-input.ts';
import { log } from '../log.ts';
import type { ClientCommand } from '../ssh/client-command.ts';
import { hintsForClient, messageForClient } from '../ssh/client-errors.ts';
import { pipeToChild } from '../ssh/pipe-to-child.ts';
import type { ReleaseSlot } from '../turns.ts';
import { runOrDelegate } from '../worker/delegate.ts';
import { adoptObjectFormat, type FirstPush, isUnused, startFirstPush } from './first-push.ts';
import { holdsSecrets, inFront, repositoryIn, SHOWN, shownRefs } from './visible-refs.ts';

interface Reception {
  readonly checkCommit?: PushReceiver['checkCommit'];
  readonly firstPush?: FirstPush | undefined;
  readonly hookWrappers?: string | undefined;
}

const MOST_LOGGED = 5;
const LOGGED_LENGTH = 400;

/**
 * A maintainer pushes into the hub, whose own shims keep old tips and relay. Anybody else pushes into a repository in
 * front of it that is thrown away: git would keep the objects of a push that the proc-receive hook refuses.
 */
export async function servePush(clientCommand: ClientCommand, words: readonly string[]): Promise<number> {
  const { context } = clientCommand;
  const { actor } = context;
  const name = repositoryIn(words);
  const requestIndex = await findRepository(context, name);
  if (!requestIndex && !actor.isAdmin)
    throw new Failure(
      `you may not push to '${name}': there is no such repository, and only an admin may create one`,
      "'repo ls' lists a server's repositories",
    );
  if (!requestIndex) return serveFirstPush(clientCommand, name);
  const { hub } = requestIndex;
  if (roleAllows(roleOf(actor, name), 'push')) {
    const isEmpty = (await requestIndex.branches()).size === 0 && (await isUnused(hub));
    return isEmpty ? serveFirstPush(clientCommand, name) : receiveInHub(clientCommand, requestIndex);
  }
  return inFront(context, hub, async (front) => {
    front.show(await shownRefs(hub));
    const checkCommit = async (commit: Oid): Promise<void> => {
      if ((await holdsSecrets(hub)) && !(await clientCommand.withSlot('series', () => isSelfMade(front, commit))))
        throw new Failure(`${shortOid(commit)} needs objects that you did not send`, 'fetch, and push again');
    };
    return receive(clientCommand, requestIndex, front, { checkCommit });
  });
}

/** The repository is made, with the client's hash, once the client has said which that is. */
async function serveFirstPush(clientCommand: ClientCommand, name: string): Promise<number> {
  const { server, context, client } = clientCommand;
  const firstPush = await startFirstPush(client);
  if (!firstPush) return Exit.done;
  if (clientCommand.context.actor.isAdmin) await server.repositories.create(name, firstPush.objectFormat, undefined);
  await context.withWriteLock(async () =>
    adoptObjectFormat((await requireRepository(context, name)).hub, firstPush.objectFormat),
  );
  const requestIndex = await requireRepository(context, name);
  return receiveInHub(clientCommand, requestIndex, firstPush).finally(() => context.afterChange(requestIndex));
}

async function receiveInHub(
  clientCommand: ClientCommand,
  requestIndex: RequestIndex,
  firstPush?: FirstPush,
): Promise<number> {
  const code = await withHookWrappers(requestIndex.hub, clientCommand.context.scratchDir, (hookWrappers) =>
    receive(clientCommand, requestIndex, requestIndex.hub, { firstPush, hookWrappers }),
  );
  await acceptLanded(clientCommand.context, await requireRepository(clientCommand.context, requestIndex.hub.name));
  return code;
}

async function receive(
  clientCommand: ClientCommand,
  requestIndex: RequestIndex,
  source: Repository,
  { checkCommit, firstPush, hookWrappers }: Reception,
): Promise<number> {
  const { server, client } = clientCommand;
  const { pack, unpacked } = server.settings.limits;
  const options = {
    shown: [...SHOWN, FOR],
    maxPackBytes: pack,
    isFront: source.gitDir !== requestIndex.hub.gitDir,
    hookWrappers,
  };
  const { child, hook, messages } = await startReceivePack(source, options);
  const causes = new Set<string>();
  const receiver: PushReceiver = {
    ...{ requestIndex, source, checkCommit, servesPulls: true },
    sendLine: (line) => messages.write(`${line}\n`),
    hintsFor: (error) => hintsForClient(error, clientCommand.context.actor.person),
    messageFor(error) {
      if (causes.size < MOST_LOGGED) causes.add(JSON.stringify(messageOf(error).slice(0, LOGGED_LENGTH)));
      return messageForClient(error, server.dir);
    },
  };
  const receiveOne: typeof receiveRef = (_context, _arrival, pushed, options) =>
    runOrDelegate(
      clientCommand,
      { kind: 'push', repository: requestIndex.hub.name, source: source.gitDir, pushed, options },
      (context) => receiveRef(context, receiver, pushed, options),
      receiver.sendLine,
    );
  let endUnpacking: ReleaseSlot | undefined;
  const input = checkedPush(firstPush?.input ?? client.stdin, {
    repository: requestIndex.hub.name,
    isMaintainer: !options.isFront,
    oidBytes: objectFormatIn(requestIndex.hub.own) === 'sha256' ? 32 : 20,
    unpackedLimit: unpacked,
    async beforeUnpacking() {
      endUnpacking = await clientCommand.holdSlot('series');
    },
  });
  const answered = answerProcReceive(
    hook.iterator({ destroyOnReturn: false }),
    (text) => hook.write(text),
    (push) => {
      endUnpacking?.();
      return receivePush(clientCommand.context, receiver, push, receiveOne);
    },
  )
    .catch(() => undefined)
    .finally(() => [hook.end(), messages.end()]);
  try {
    const { code, tail } = await pipeToChild(clientCommand, firstPush ? withoutAdvertisement(child) : child, input);
    if (!`${tail}${child.errors()}`.includes('pack exceeds maximum allowed size')) return code;
    throw new Failure(
      `the pack is larger than ${formatSize(pack)} (limits.pack)`,
      options.isFront ? 'fetch first, so that git sends your own commits alone' : 'push the history in several steps',
    );
  } finally {
    // What git leaves running in the background has these descriptors too.
    for (const pipe of [hook, messages]) pipe.destroy();
    await answered;
    if (causes.size > 0) log(client.address, client.key, 'refused part of a push:', ...causes);
  }
}
