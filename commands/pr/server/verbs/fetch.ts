import { Exit, messageOf } from '../../../../shared/errors/failure.ts';
import { GitFailure } from '../../../../shared/git/run.ts';
import { startUploadPack, withoutAdvertisement } from '../../../../shared/git/services.ts';
import { readPackets, Wire } from '../../../../shared/git/wire.ts';
import { type Child, finish } from '../../../../shared/process/child.ts';
import type { RequestIndex } from '../../../../shared/requests/request-index.ts';
import { formatCount } from '../../../../shared/text/phrases.ts';
import { catalogOf } from '../../operations/find.ts';
import { type PullHeads, pullHeads } from '../../operations/pull-heads.ts';
import { PULL } from '../../operations/push-target.ts';
import { converse } from '../converse.ts';
import { holdsSecrets, inFront, repositoryIn, SHOWN, shownRefs } from '../exposure.ts';
import { log } from '../log.ts';
import { labelled, type Visit } from '../visit.ts';

/** Clone and fetch, for everyone. They are served from in front of the hub, where `refs/pull/` can be added. */
export async function serveFetch(visit: Visit, words: readonly string[]): Promise<number> {
  const { desk, caller } = visit;
  const catalog = await catalogOf(desk, repositoryIn(words));
  const { hub } = catalog;
  // Protocol 2 hands out any object by its id, however well its ref is hidden.
  const protocol = (await holdsSecrets(hub)) ? undefined : caller.gitProtocol;
  return inFront(desk, hub, async (front) => {
    const show = async (prefixes: readonly string[]): Promise<void> => {
      const [refs, pulls] = await Promise.all([shownRefs(hub), pullsOrNone(visit, catalog, prefixes)]);
      front.show(new Map([...refs, ...(pulls?.refs ?? [])]), pulls?.objects);
    };
    const start = (): Promise<Child> => startUploadPack(front, { protocol, shown: [...SHOWN, PULL] });
    const wire = new Wire(caller.stdin);
    if (protocol !== 'version=2') {
      await show(['']);
      return (await converse(visit, await start(), withTurnForPack(visit, wire))).code;
    }

    // In protocol 2 the client starts by saying which refs it wants, so most fetches cost no work on requests. One git
    // lists its capabilities, and another does the work: git reads the front's list of object folders when it starts.
    const capabilities = await finish(await start());
    if (capabilities.code !== 0) throw new GitFailure(['upload-pack'], capabilities.stderr);
    await caller.out(capabilities.stdout);
    const first = await readPackets(wire);
    if (!first || first.lines.length === 0) return Exit.done;
    wire.putBack(first.bytes);
    const prefixes = first.lines.flatMap((line) => /^ref-prefix (.*)/.exec(line)?.[1] ?? []);
    await show(prefixes.length > 0 ? prefixes : ['']);
    return (await converse(visit, withoutAdvertisement(await start()), withTurnForPack(visit, wire))).code;
  });
}

/** What the client sends. Listing refs is cheap, so it waits for a turn only when it asks for objects. */
async function* withTurnForPack(visit: Visit, wire: Wire): AsyncGenerator<Buffer> {
  for (let wants = false; !wants; ) {
    const request = await readPackets(wire);
    if (!request) return;
    wants = request.lines.some((line) => line.startsWith('want'));
    if (wants) await visit.holdTurn('transfer');
    yield request.bytes;
  }
  yield* wire.rest();
}

/** Whatever goes wrong with them, such as a full disk, the branches are still served. */
async function pullsOrNone(
  visit: Visit,
  catalog: RequestIndex,
  prefixes: readonly string[],
): Promise<PullHeads | undefined> {
  const pulls = await pullHeads(visit, catalog, prefixes).catch((error) => {
    log(`cannot make ${PULL} of '${catalog.hub.name}': ${messageOf(error)}`);
    return undefined;
  });
  const warnings = !pulls
    ? [`${PULL} is missing; the server's log says why`]
    : pulls.unready > 0
      ? [`${PULL} still lacks ${formatCount(pulls.unready, 'request')}; a later fetch has more`]
      : [];
  await visit.caller.err(labelled('warning', warnings));
  return pulls;
}
