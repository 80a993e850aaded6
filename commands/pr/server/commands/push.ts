import { Exit, Failure, messageOf } from '../../../../shared/errors/failure.ts';
import { objectFormatIn } from '../../../../shared/git/config/config.ts';
import { withHookWrappers } from '../../../../shared/git/exec/hook-wrappers.ts';
import type { Repository } from '../../../../shared/git/exec/run.ts';
import { runScriptHere } from '../../../../shared/git/host-scripts/run-scripts.ts';
import { answerProcReceive } from '../../../../shared/git/protocol/proc-receive.ts';
import { startReceivePack, withoutAdvertisement } from '../../../../shared/git/protocol/serve-fetch-and-push.ts';
import { type Oid, shortOid } from '../../../../shared/git/refs/refs.ts';
import { clearAbandonedLocks, listOldLockFiles } from '../../../../shared/git/repository/lock-files.ts';
import { usesOnlySentOrVisibleObjects } from '../../../../shared/git/temp-repo/ref-view-repository.ts';
import { FOR_PREFIX, REQUESTS } from '../../../../shared/hub/refnames.ts';
import type { RequestIndex } from '../../../../shared/requests/index/request-index.ts';
import { actorMay } from '../../operations/permissions.ts';
import { type PushReceiver, receivePush, receiveRef } from '../../operations/push/receive-push.ts';
import { acceptLanded } from '../../operations/store/record-change.ts';
import { findRepository, requireRepository } from '../../operations/store/repositories.ts';
import { formatSizeLimit } from '../../series/limits/cost-meter.ts';
import { checkPushInput } from '../limits/push-input.ts';
import type { ReleaseSlot } from '../limits/slots.ts';
import { log } from '../log.ts';
import { quotaFailure, requireFreeSpace } from '../personal/quota.ts';
import { parseGitServiceArguments } from '../repository-name.ts';
import type { ClientCommand } from '../ssh/client-command.ts';
import { hintsForClient, messageForClient } from '../ssh/client-errors.ts';
import { pipeToChild } from '../ssh/pipe-to-child.ts';
import { runOrDelegate } from '../worker/delegate.ts';
import { adoptObjectFormat, type FirstPush, isUnusedHub, startFirstPush } from './first-push.ts';
import { hasPrivateRefs, readVisibleRefs, VISIBLE_PREFIXES, withRefViewOfHub } from './visible-refs.ts';

/** The settings that differ between a push into the hub and a push into a temporary repository. */
interface ReceivePackSetup {
  readonly checkCommit?: PushReceiver['checkCommit'];
  readonly firstPush?: FirstPush | undefined;
  readonly hookWrappers?: string | undefined;
}

/** A push looks for the owner of a lock that is older than this, and waits as long for the owner to end. */
const LOCK_WAIT_SECONDS = 3;
const MAX_LOGGED_ERRORS = 5;
const MAX_LOGGED_ERROR_LENGTH = 400;

/**
 * Serves `git-receive-pack`. A maintainer pushes into the hub, whose shims keep old tips and relay. Anybody else pushes
 * into a temporary repository, because git keeps the objects of a push even if the proc-receive hook refuses it.
 */
export async function servePush(clientCommand: ClientCommand, args: readonly string[]): Promise<number> {
  const { context } = clientCommand;
  const { actor } = context;
  const name = parseGitServiceArguments(args);
  const requestIndex = await findRepository(context, name);
  if (!requestIndex && !actor.isAdmin)
    throw new Failure(
      `you may not push to '${name}': there is no such repository, and only an admin may create one`,
      "'repo ls' lists a server's repositories",
      ...(clientCommand.server.settings.personal.repositories > 0
        ? ["'repo create <your name>/<repository>' creates a personal one"]
        : []),
    );
  if (!requestIndex) return serveFirstPush(clientCommand, name);
  const { hub } = requestIndex;
  if (actorMay(actor, 'push', name)) {
    await clientCommand.checkRateLimit(name);
    const isEmpty = (await requestIndex.branches()).size === 0 && (await isUnusedHub(hub));
    return isEmpty ? serveFirstPush(clientCommand, name) : receiveInHub(clientCommand, requestIndex);
  }
  return receiveInRefView(clientCommand, requestIndex);
}

/** Receives a contributor's push in a temporary repository, from which only the commits of a request reach the hub. */
function receiveInRefView(clientCommand: ClientCommand, requestIndex: RequestIndex): Promise<number> {
  const { hub } = requestIndex;
  return withRefViewOfHub(clientCommand.context, hub, async (refView) => {
    refView.show(await readVisibleRefs(hub));
    // A commit could otherwise refer to a private object by its id, and so publish it.
    const checkCommit = async (commit: Oid): Promise<void> => {
      if (!(await hasPrivateRefs(hub))) return;
      const isSelfContained = await clientCommand.withSlot('series', () =>
        usesOnlySentOrVisibleObjects(refView, commit),
      );
      if (!isSelfContained)
        throw new Failure(`${shortOid(commit)} needs objects that you did not send`, 'fetch, and push again');
    };
    return runReceivePack(clientCommand, requestIndex, refView, { checkCommit });
  });
}

/** Serves a push to a missing or unused repository, which gets the object format that the client announces. */
async function serveFirstPush(clientCommand: ClientCommand, name: string): Promise<number> {
  const { server, context, client } = clientCommand;
  const firstPush = await startFirstPush(client);
  if (!firstPush) return Exit.done;
  if (context.actor.isAdmin)
    await server.repositories.create({ name, isPrivate: false }, firstPush.objectFormat, undefined);
  await context.withWriteLock(async () =>
    adoptObjectFormat((await requireRepository(context, name)).hub, firstPush.objectFormat),
  );
  const requestIndex = await requireRepository(context, name);
  return receiveInHub(clientCommand, requestIndex, firstPush).finally(() => context.afterChange(requestIndex));
}

/** Receives a maintainer's push in the hub itself, and then accepts the requests whose patches it has landed. */
async function receiveInHub(
  clientCommand: ClientCommand,
  requestIndex: RequestIndex,
  firstPush?: FirstPush,
): Promise<number> {
  await clearLocksOfKilledPushes(requestIndex.hub);
  const code = await withHookWrappers(requestIndex.hub, clientCommand.context.scratchDir, (hookWrappers) =>
    runReceivePack(clientCommand, requestIndex, requestIndex.hub, { firstPush, hookWrappers }),
  ).finally(() => clientCommand.server.backups.request());
  await acceptLanded(clientCommand.context, await requireRepository(clientCommand.context, requestIndex.hub.name));
  return code;
}

/** Removes the lock files that a killed git has left. A client has no shell with which to do that. */
async function clearLocksOfKilledPushes(hub: Repository): Promise<void> {
  if (listOldLockFiles(hub, LOCK_WAIT_SECONDS * 1000).length === 0) return;
  // If the lock has to stay, git's refusal tells the client.
  await clearAbandonedLocks(runScriptHere, hub.gitDir, LOCK_WAIT_SECONDS).catch((error) => log(messageOf(error)));
}

/**
 * Runs `git receive-pack` on `source` for the client, and acts as its proc-receive hook, which turns pushes to
 * `refs/for/` into requests. Returns git's exit code.
 */
async function runReceivePack(
  clientCommand: ClientCommand,
  requestIndex: RequestIndex,
  source: Repository,
  { checkCommit, firstPush, hookWrappers }: ReceivePackSetup,
): Promise<number> {
  const { server, client } = clientCommand;
  const { pack, unpacked } = server.settings.limits;
  const owner = clientCommand.limitingOwnerOf(requestIndex.hub.name);
  const options = {
    // Pushed events could take any request number and any person's name, for the whole server.
    shown: [...VISIBLE_PREFIXES.filter((prefix) => !owner || prefix !== REQUESTS), FOR_PREFIX],
    maxPackBytes: owner ? Math.min(pack, await requireFreeSpace(server, owner)) : pack,
    isFront: source.gitDir !== requestIndex.hub.gitDir,
    hookWrappers,
  };
  const { child, hook, messages } = await startReceivePack(source, options);
  const loggedErrors = new Set<string>();
  const receiver: PushReceiver = {
    requestIndex,
    source,
    checkCommit,
    servesPulls: true,
    sendLine: (line) => messages.write(`${line}\n`),
    hintsFor: (error) => hintsForClient(error, { ...clientCommand.context.actor.person, id: client.key }),
    messageFor(error) {
      if (loggedErrors.size < MAX_LOGGED_ERRORS)
        loggedErrors.add(JSON.stringify(messageOf(error).slice(0, MAX_LOGGED_ERROR_LENGTH)));
      return messageForClient(error, server.dir);
    },
  };
  const receiveRefOrDelegate: typeof receiveRef = (_context, _receiver, pushed, pushOptions) =>
    runOrDelegate(
      clientCommand,
      { kind: 'push', repository: requestIndex.hub.name, source: source.gitDir, pushed, options: pushOptions },
      (context) => receiveRef(context, receiver, pushed, pushOptions),
      receiver.sendLine,
    );
  let releaseUnpackingSlot: ReleaseSlot | undefined;
  const input = checkPushInput(firstPush?.input ?? client.stdin, {
    repository: requestIndex.hub.name,
    isMaintainer: !options.isFront,
    oidBytes: objectFormatIn(requestIndex.hub.ownConfig) === 'sha256' ? 32 : 20,
    unpackedLimit: unpacked,
    async beforeUnpacking() {
      releaseUnpackingSlot = await clientCommand.holdSlot('series');
    },
  });
  const hookFinished = answerProcReceive(
    hook.iterator({ destroyOnReturn: false }),
    (text) => hook.write(text),
    (push) => {
      // git calls the hook once it has unpacked the objects.
      releaseUnpackingSlot?.();
      return receivePush(clientCommand.context, receiver, push, receiveRefOrDelegate);
    },
  )
    .catch(() => undefined)
    .finally(() => {
      hook.end();
      messages.end();
    });
  try {
    const { code, tail } = await pipeToChild(clientCommand, firstPush ? withoutAdvertisement(child) : child, input);
    if (!`${tail}${child.stderrTail()}`.includes('pack exceeds maximum allowed size')) return code;
    if (options.maxPackBytes < pack) throw quotaFailure(server);
    throw new Failure(
      `the pack is larger than ${formatSizeLimit(pack)} (limits.pack)`,
      options.isFront ? 'fetch first, so that git sends your own commits alone' : 'push the history in several steps',
    );
  } finally {
    // A process that git leaves running in the background inherits these pipes, so they would not close by themselves.
    for (const pipe of [hook, messages]) pipe.destroy();
    await hookFinished;
    if (loggedErrors.size > 0) log(client.address, client.key, 'refused part of a push:', ...loggedErrors);
  }
}
