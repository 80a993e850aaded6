import { Exit, messageOf } from '../../../../shared/errors/failure.ts';
import { GitFailure } from '../../../../shared/git/exec/run.ts';
import { ByteReader } from '../../../../shared/git/protocol/byte-reader.ts';
import { readPackets } from '../../../../shared/git/protocol/pkt-line.ts';
import { startUploadPack, withoutAdvertisement } from '../../../../shared/git/protocol/serve-fetch-and-push.ts';
import { type Child, collectOutput } from '../../../../shared/process/child.ts';
import type { RequestIndex } from '../../../../shared/requests/index/request-index.ts';
import { formatCount } from '../../../../shared/text/phrases.ts';
import { listPullHeads, type PullHeads } from '../../operations/push/pull-heads.ts';
import { PULL_PREFIX } from '../../operations/push-target.ts';
import { requireRepository } from '../../operations/store/repositories.ts';
import { log } from '../log.ts';
import { parseGitServiceArguments } from '../repository-name.ts';
import { type ClientCommand, formatMessages } from '../ssh/client-command.ts';
import { pipeToChild } from '../ssh/pipe-to-child.ts';
import { hasPrivateRefs, readVisibleRefs, VISIBLE_PREFIXES, withRefViewOfHub } from './visible-refs.ts';

/** Every ref starts with the empty prefix. */
const ALL_REFS = [''];

/**
 * Serves `git-upload-pack`, which is a clone or a fetch, to any client. git runs in a temporary repository that has the
 * hub's visible refs, so that `refs/pull/` can be added to them.
 */
export async function serveFetch(clientCommand: ClientCommand, args: readonly string[]): Promise<number> {
  const { context, client } = clientCommand;
  const requestIndex = await requireRepository(context, parseGitServiceArguments(args));
  const { hub } = requestIndex;
  // Protocol 2 hands out any object by its id, even if no visible ref reaches it.
  const protocol = (await hasPrivateRefs(hub)) ? undefined : client.gitProtocol;
  return withRefViewOfHub(context, hub, async (refView) => {
    const reader = new ByteReader(client.stdin);
    const publishRefs = async (prefixes: readonly string[]): Promise<void> => {
      const [refs, pullHeads] = await Promise.all([
        readVisibleRefs(hub),
        listPullHeadsOrWarn(clientCommand, requestIndex, prefixes),
      ]);
      refView.show(new Map([...refs, ...(pullHeads?.refs ?? [])]), pullHeads?.objects);
    };
    const startGit = (): Promise<Child> =>
      startUploadPack(refView, { protocol, shown: [...VISIBLE_PREFIXES, PULL_PREFIX] });
    const connectClientTo = async (child: Child): Promise<number> => {
      const { code } = await pipeToChild(clientCommand, child, holdSlotBeforeWants(clientCommand, reader));
      return code;
    };
    if (protocol !== 'version=2') {
      await publishRefs(ALL_REFS);
      return connectClientTo(await startGit());
    }

    // In protocol 2 the client first says which refs it wants, so most fetches need not build `refs/pull/`. One git
    // process lists the capabilities and a second one does the work, since git reads its alternates when it starts.
    const capabilities = await collectOutput(await startGit());
    if (capabilities.code !== 0) throw new GitFailure(['upload-pack'], capabilities.stderr);
    await client.out(capabilities.stdout);
    const firstMessage = await readPackets(reader);
    if (!firstMessage || firstMessage.lines.length === 0) return Exit.done;
    reader.putBack(firstMessage.bytes);
    const prefixes = firstMessage.lines
      .map((line) => /^ref-prefix (.*)/.exec(line)?.[1])
      .filter((prefix) => prefix !== undefined);
    await publishRefs(prefixes.length > 0 ? prefixes : ALL_REFS);
    return connectClientTo(withoutAdvertisement(await startGit()));
  });
}

/** Passes the client's input on, and waits for a slot when the client first asks for objects. Listing refs needs none. */
async function* holdSlotBeforeWants(clientCommand: ClientCommand, reader: ByteReader): AsyncGenerator<Buffer> {
  let wantsObjects = false;
  while (!wantsObjects) {
    const message = await readPackets(reader);
    if (!message) return;
    wantsObjects = message.lines.some((line) => line.startsWith('want'));
    if (wantsObjects) await clientCommand.holdSlot('transfer');
    yield message.bytes;
  }
  yield* reader.rest();
}

/** Builds `refs/pull/`. A failure, such as a full disk, is only a warning, so that the branches are still served. */
async function listPullHeadsOrWarn(
  { context, client }: ClientCommand,
  requestIndex: RequestIndex,
  prefixes: readonly string[],
): Promise<PullHeads | undefined> {
  const pullHeads = await listPullHeads(context, requestIndex, prefixes).catch((error) => {
    log(`cannot make ${PULL_PREFIX} of '${requestIndex.hub.name}': ${messageOf(error)}`);
    return undefined;
  });
  await client.err(formatMessages('warning', pullHeadWarnings(pullHeads)));
  return pullHeads;
}

function pullHeadWarnings(pullHeads: PullHeads | undefined): string[] {
  if (!pullHeads) return [`${PULL_PREFIX} is missing; the server's log says why`];
  if (pullHeads.pendingCount > 0)
    return [`${PULL_PREFIX} still lacks ${formatCount(pullHeads.pendingCount, 'request')}; a later fetch has more`];
  return [];
}
