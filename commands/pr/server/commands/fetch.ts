import { Exit, messageOf } from '../../../../shared/errors/failure.ts';
import { GitFailure } from '../../../../shared/git/run.ts';
import { startUploadPack, withoutAdvertisement } from '../../../../shared/git/services.ts';
import { readPackets, Wire } from '../../../../shared/git/wire.ts';
import { type Child, finish } from '../../../../shared/process/child.ts';
import type { RequestIndex } from '../../../../shared/requests/request-index.ts';
import { formatCount } from '../../../../shared/text/phrases.ts';
import { listPullHeads, type PullHeads } from '../../operations/push/pull-heads.ts';
import { PULL_PREFIX } from '../../operations/push-target.ts';
import { requireRepository } from '../../operations/store/repositories.ts';
import { log } from '../log.ts';
import { type ClientCommand, formatMessages } from '../ssh/client-command.ts';
import { pipeToChild } from '../ssh/pipe-to-child.ts';
import { holdsSecrets, inFront, repositoryIn, SHOWN, shownRefs } from './visible-refs.ts';

/** Clone and fetch, for everyone. They are served from in front of the hub, where `refs/pull/` can be added. */
export async function serveFetch(clientCommand: ClientCommand, words: readonly string[]): Promise<number> {
  const { context, client } = clientCommand;
  const requestIndex = await requireRepository(context, repositoryIn(words));
  const { hub } = requestIndex;
  // Protocol 2 hands out any object by its id, however well its ref is hidden.
  const protocol = (await holdsSecrets(hub)) ? undefined : client.gitProtocol;
  return inFront(context, hub, async (front) => {
    const show = async (prefixes: readonly string[]): Promise<void> => {
      const [refs, pulls] = await Promise.all([shownRefs(hub), pullsOrNone(clientCommand, requestIndex, prefixes)]);
      front.show(new Map([...refs, ...(pulls?.refs ?? [])]), pulls?.objects);
    };
    const start = (): Promise<Child> => startUploadPack(front, { protocol, shown: [...SHOWN, PULL_PREFIX] });
    const wire = new Wire(client.stdin);
    if (protocol !== 'version=2') {
      await show(['']);
      return (await pipeToChild(clientCommand, await start(), withTurnForPack(clientCommand, wire))).code;
    }

    // In protocol 2 the client starts by saying which refs it wants, so most fetches cost no work on requests. One git
    // lists its capabilities, and another does the work: git reads the front's list of object folders when it starts.
    const capabilities = await finish(await start());
    if (capabilities.code !== 0) throw new GitFailure(['upload-pack'], capabilities.stderr);
    await client.out(capabilities.stdout);
    const first = await readPackets(wire);
    if (!first || first.lines.length === 0) return Exit.done;
    wire.putBack(first.bytes);
    const prefixes = first.lines.flatMap((line) => /^ref-prefix (.*)/.exec(line)?.[1] ?? []);
    await show(prefixes.length > 0 ? prefixes : ['']);
    return (await pipeToChild(clientCommand, withoutAdvertisement(await start()), withTurnForPack(clientCommand, wire)))
      .code;
  });
}

/** What the client sends. Listing refs is cheap, so it waits for a turn only when it asks for objects. */
async function* withTurnForPack(clientCommand: ClientCommand, wire: Wire): AsyncGenerator<Buffer> {
  for (let wants = false; !wants; ) {
    const request = await readPackets(wire);
    if (!request) return;
    wants = request.lines.some((line) => line.startsWith('want'));
    if (wants) await clientCommand.holdSlot('transfer');
    yield request.bytes;
  }
  yield* wire.rest();
}

/** Whatever goes wrong with them, such as a full disk, the branches are still served. */
async function pullsOrNone(
  clientCommand: ClientCommand,
  requestIndex: RequestIndex,
  prefixes: readonly string[],
): Promise<PullHeads | undefined> {
  const pulls = await listPullHeads(clientCommand.context, requestIndex, prefixes).catch((error) => {
    log(`cannot make ${PULL_PREFIX} of '${requestIndex.hub.name}': ${messageOf(error)}`);
    return undefined;
  });
  const warnings = !pulls
    ? [`${PULL_PREFIX} is missing; the server's log says why`]
    : pulls.pendingCount > 0
      ? [`${PULL_PREFIX} still lacks ${formatCount(pulls.pendingCount, 'request')}; a later fetch has more`]
      : [];
  await clientCommand.client.err(formatMessages('warning', warnings));
  return pulls;
}
