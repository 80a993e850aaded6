import { setting } from '../config/settings.ts';
import { Failure } from '../errors/failure.ts';
import { lfsPointers } from '../git/lfs.ts';
import type { Oid, Refs } from '../git/refs.ts';
import { reasonIn, startGit } from '../git/run.ts';
import { parseAddress } from '../git/url.ts';
import type { Hub } from '../hub/hub.ts';
import type { Peer } from '../hub/peers.ts';
import { dialFor } from '../hub/provision.ts';
import { finish } from '../process/child.ts';
import { findOnPath } from '../process/path.ts';
import { memoryOf } from '../relay/memory.ts';
import { sshCommand } from '../ssh/command.ts';
import { STALL_FACTOR } from '../transport/link.ts';
import { lacking, takeInventory } from './inventory.ts';
import { openShelf, type ShelfPlace } from './shelf.ts';

export interface LfsExchange {
  readonly hub: Hub;
  readonly peer: Peer;
  /** The hub's refs. */
  readonly refs: Refs;
  /** The tips that the peer has, or is about to get. A public peer gets the content of these alone. */
  readonly tips: readonly Oid[];
  readonly sends: boolean;
  /** Whether the peer may have lost what it had. */
  readonly refills: boolean;
}

const IDS_PER_CALL = 500;

/** Brings LFS content into step between a hub and a peer. */
export async function exchangeLfs(exchange: LfsExchange): Promise<void> {
  const { hub, peer, tips } = exchange;
  const [sends, takes] = [exchange.sends && peer.direction !== 'fetch', peer.direction !== 'push'];
  const { wanted, forgotten } = await takeInventory(hub, exchange.refs);
  const missing = new Set(lacking(hub, wanted));
  if (peer.url === undefined || wanted.length + forgotten.length === 0 || (!sends && missing.size === 0)) return;

  const place = shelfPlace(hub, peer, peer.url);
  if (!place) return withForge(exchange, peer.url, missing, { sends, takes });
  const shelf = await openShelf(hub, place, peer.private && sends ? forgotten : []);
  if (takes) await shelf.take([...missing].filter((id) => shelf.ids.has(id)));
  const unsent = wanted.filter((id) => !shelf.ids.has(id) && !missing.has(id));
  if (!sends || unsent.length === 0) return;
  const allowed = peer.private && peer.branches.length === 0 ? undefined : await lfsPointers(hub, tips);
  await shelf.give(unsent.filter((id) => allowed?.has(id) ?? true));
}

/** The content that a peer has; for a forge, what we have given it. */
export async function contentOn(hub: Hub, peer: Peer): Promise<ReadonlySet<string>> {
  if (peer.url === undefined) return new Set();
  const place = shelfPlace(hub, peer, peer.url);
  return place ? (await openShelf(hub, place)).ids : lfsPointers(hub, (await memoryOf(hub, peer.alias).read()).lfsTips);
}

/** Nothing for a forge, where we have no shell. */
function shelfPlace(hub: Hub, peer: Peer, url: string): ShelfPlace | undefined {
  const address = parseAddress(url);
  if (address.kind === 'other' || (address.kind === 'ssh' && peer.host === undefined)) return undefined;
  return { ...dialFor(hub, peer), path: address.path, host: address.kind === 'ssh' ? address.host : undefined };
}

/** A forge cannot be asked what it has, so we remember the tips whose content has gone both ways. */
async function withForge(
  { hub, peer, tips, refills }: LfsExchange,
  url: string,
  missing: ReadonlySet<string>,
  ways: { sends: boolean; takes: boolean },
): Promise<void> {
  const memory = memoryOf(hub, peer.alias);
  const done = refills ? [] : (await memory.read()).lfsTips;
  const fresh = tips.filter((tip) => !done.includes(tip));
  if (fresh.length === 0) return;
  const ids = [...(await lfsPointers(hub, fresh, done))];
  const held = ways.sends ? ids.filter((id) => !missing.has(id)) : [];
  for (let start = 0; start < held.length; start += IDS_PER_CALL) {
    await gitLfs(hub, peer, url, ['push', '--object-id', url, ...held.slice(start, start + IDS_PER_CALL)]);
  }
  if (ways.takes && ids.some((id) => missing.has(id))) {
    for (let start = 0; start < fresh.length; start += IDS_PER_CALL) {
      // Content that the forge lacks as well is no fault of this exchange. `status` names it.
      await gitLfs(
        hub,
        peer,
        url,
        ['fetch', '--all', url, ...fresh.slice(start, start + IDS_PER_CALL)],
        /does not exist|\[404\]/,
      );
    }
  }
  if (lacking(hub, ids).length > 0 || (!ways.sends && peer.direction !== 'fetch')) return;
  await memory.update((data) => {
    data.lfsTips = [...tips];
  });
}

async function gitLfs(hub: Hub, peer: Peer, url: string, args: readonly string[], tolerated?: RegExp): Promise<void> {
  if (!findOnPath('git-lfs')) throw new Failure('git-lfs is not installed here');
  const address = parseAddress(url);
  const ssh = address.kind === 'ssh' ? await sshCommand(address.host, dialFor(hub, peer)) : undefined;
  const seconds = Math.ceil(setting(hub.config, 'timeout') / 1000);
  const limits = [
    `lfs.dialtimeout=${seconds}`,
    `lfs.tlstimeout=${seconds}`,
    `lfs.activitytimeout=${STALL_FACTOR * seconds}`,
    'lfs.transfer.maxretries=2',
  ];
  const env = { GIT_TERMINAL_PROMPT: '0', ...(ssh?.openSsh && { GIT_SSH_COMMAND: ssh.line(false) }) };
  const { code, stderr } = await finish(
    await startGit(hub, ['-C', hub.gitDir, ...limits.flatMap((limit) => ['-c', limit]), 'lfs', ...args], { env }),
  );
  if (code !== 0 && !tolerated?.test(stderr)) throw new Failure(reasonIn(stderr));
}
