import { Failure, UsageError } from '../errors/failure.ts';
import { fromHome } from '../files/paths.ts';
import {
  addConfig,
  type Config,
  lastValue,
  parseBoolean,
  removeSection,
  setConfig,
  subsections,
  unsetConfig,
  valuesOf,
} from '../git/config.ts';
import type { Repository } from '../git/run.ts';

export const DIRECTIONS = ['fetch', 'push', 'both'] as const;
export type Direction = (typeof DIRECTIONS)[number];

/** The flags in a peer's config that stand for each kind. `shared/peers/kinds/` has what each kind does. */
export const PEER_KIND_FLAGS = {
  public: { private: false, mirror: false },
  private: { private: true, mirror: false },
  upstream: { private: false, mirror: true },
  'private-upstream': { private: true, mirror: true },
} as const;

export type PeerKindName = keyof typeof PEER_KIND_FLAGS;

/** Another repository that a hub syncs with, as the hub's config describes it. */
export interface Peer {
  readonly alias: string;
  readonly kind: PeerKindName;
  /** Missing while a host has never answered, since its hub directory is the host's to tell. */
  readonly url?: string | undefined;
  /** Set for a machine of the user's, where we may run a shell and create the hub. */
  readonly host?: string | undefined;
  /** The hub's name on that host. */
  readonly name?: string | undefined;
  readonly requests: boolean;
  /** It gets only the tips that the user has pushed to this hub, and none that came from another peer. */
  readonly onlyPushed?: boolean | undefined;
  readonly direction: Direction;
  /** Globs; none means every branch. */
  readonly branches: readonly string[];
  readonly identity?: string | undefined;
  /** The commands to run there in place of git's, from the remote that it was adopted from. */
  readonly uploadPack?: string | undefined;
  readonly receivePack?: string | undefined;
}

/** The safe end of every choice. */
export const DEFAULT_PEER_SETTINGS = {
  kind: 'public',
  requests: false,
  direction: 'both',
  branches: [],
} as const;

const PEER_SECTION = 'relay-peer';
const ALIAS = /^[A-Za-z0-9]([\w-]|\.(?!\.|lock$|$)){0,63}$/;

export function readPeers(config: Config): Peer[] {
  return subsections(config, PEER_SECTION).flatMap((alias) => {
    const key = (variable: string): string => `${PEER_SECTION}.${alias}.${variable}`;
    const text = (variable: string): string | undefined => lastValue(config, key(variable)) || undefined;
    const flag = (variable: string): boolean =>
      parseBoolean(text(variable) ?? '') ?? invalid(key(variable), 'true or false');
    const [url, host, identity] = [text('url'), text('host'), text('identity')];
    // Either of these is written last, so a peer is never used with half of its settings.
    if (url === undefined && host === undefined) return [];
    if (!ALIAS.test(alias)) invalid(`${PEER_SECTION}.${alias}`, "named with letters, digits, '-', '_' and '.'");
    const direction = DIRECTIONS.find((choice) => choice === (text('direction') ?? 'both'));
    return {
      alias,
      kind: kindWithFlags({ private: flag('private'), mirror: flag('mirror') }),
      url,
      host,
      name: text('name'),
      requests: flag('requests'),
      onlyPushed: (flag('onlyPushed') && !flag('private')) || undefined,
      direction: flag('mirror') ? 'fetch' : (direction ?? invalid(key('direction'), DIRECTIONS.join(', '))),
      branches: valuesOf(config, key('branches')),
      identity: identity && fromHome(identity),
      uploadPack: text('uploadPack'),
      receivePack: text('receivePack'),
    };
  });
}

/** Returns the kind that a peer becomes through `--private` or `--no-private`. */
export function kindWithPrivacy(kind: PeerKindName, isPrivate: boolean): PeerKindName {
  return kindWithFlags({ ...PEER_KIND_FLAGS[kind], private: isPrivate });
}

function kindWithFlags(flags: { readonly private: boolean; readonly mirror: boolean }): PeerKindName {
  if (flags.mirror) return flags.private ? 'private-upstream' : 'upstream';
  return flags.private ? 'private' : 'public';
}

/** Writes the settings that are named. Those that hold something back go first, and the address last. */
export async function writePeer(hub: Repository, alias: string, changes: Partial<Peer>): Promise<void> {
  const order = [
    'branches',
    'direction',
    'onlyPushed',
    'mirror',
    'private',
    'requests',
    'identity',
    'uploadPack',
    'receivePack',
    'name',
    'url',
    'host',
  ] as const;
  const flags = changes.kind && PEER_KIND_FLAGS[changes.kind];
  const values = { ...changes, private: flags?.private, mirror: flags?.mirror };
  for (const variable of order.filter((name) => values[name] !== undefined)) {
    const key = `${PEER_SECTION}.${alias}.${variable}`;
    const [first, ...rest] = [values[variable] || []].flat().map(String);
    if (first === undefined) await unsetConfig(hub, key);
    else await setConfig(hub, key, first);
    for (const value of rest) await addConfig(hub, key, value);
  }
}

export async function removePeer(hub: Repository, alias: string): Promise<void> {
  await removeSection(hub, `${PEER_SECTION}.${alias}`);
}

export function checkAlias(alias: string): void {
  if (ALIAS.test(alias)) return;
  throw new UsageError(
    `'${alias}' cannot name a peer`,
    "start with a letter or digit, and go on with those, '-', '_' and '.'",
  );
}

/** An alias like `wish` that none of the peers has. */
export function freeAlias(wish: string, peers: readonly Peer[]): string {
  const tidied =
    wish
      .replace(/[^\w.-]+|\.{2,}|\.(lock)?$/g, '-')
      .replace(/^[^A-Za-z0-9]+/, '')
      .slice(0, 56) || 'peer';
  let alias = tidied;
  for (let number = 2; peers.some((peer) => peer.alias === alias); number++) alias = `${tidied}-${number}`;
  return alias;
}

export function peerNamed(peers: readonly Peer[], alias: string): Peer {
  const peer = peers.find((candidate) => candidate.alias === alias);
  if (!peer) throw new Failure(`there is no peer '${alias}'`, "see 'git hub peer ls'");
  return peer;
}

export function whereIs(peer: Peer): string {
  return peer.url ?? `${peer.host} (not reached yet)`;
}

function invalid(key: string, expected: string): never {
  throw new Failure(
    `in the hub's config, ${key} must be ${expected}`,
    "correct it with 'git config --edit' in the hub",
  );
}
