import { Failure, UsageError } from '../errors/failure.ts';
import { resolveFromHome } from '../files/paths.ts';
import { type Config, lastValue, parseBoolean, removeSection, subsections, valuesOf } from '../git/config/config.ts';
import { type KeyWithValues, setConfigKeys } from '../git/config/set-keys.ts';
import type { Repository } from '../git/exec/run.ts';

/** The values of a peer's `direction`. */
export const DIRECTIONS = ['fetch', 'push', 'both'] as const;
/** Whether the hub only fetches from a peer, only pushes to it, or does both. */
export type Direction = (typeof DIRECTIONS)[number];

/** The config keys that decide a peer's kind. They are written in this order, so `private`, which allows most, is last. */
const KIND_FLAG_NAMES = ['mirror', 'private'] as const;
type KindFlags = Readonly<Record<(typeof KIND_FLAG_NAMES)[number] | 'encrypted', boolean>>;

/** The flags in a peer's config that stand for each kind. `shared/peers/kinds/` has what each kind does. */
export const PEER_KIND_FLAGS = {
  public: { private: false, mirror: false, encrypted: false },
  private: { private: true, mirror: false, encrypted: false },
  upstream: { private: false, mirror: true, encrypted: false },
  'private-upstream': { private: true, mirror: true, encrypted: false },
  encrypted: { private: true, mirror: false, encrypted: true },
} as const satisfies Record<string, KindFlags>;

/** The name of a kind of peer. `kindOf` returns what the kind does. */
export type PeerKindName = keyof typeof PEER_KIND_FLAGS;

/** Another repository that a hub syncs with, as the hub's config describes it. */
export interface Peer {
  readonly alias: string;
  readonly kind: PeerKindName;
  /** Undefined until a host has answered once, since only the host can tell where its hub directory is. */
  readonly url?: string | undefined;
  /** Set if the peer is on one of the user's hosts, where we may run a shell and create the hub. */
  readonly host?: string | undefined;
  /** The hub's name on that host or in an encrypted peer's manifests, if it is not this hub's name. */
  readonly name?: string | undefined;
  /** Whether a public peer gets the patch requests. */
  readonly requests: boolean;
  /** Whether it gets only the tips that the user has pushed to this hub, and none that came from another peer. */
  readonly onlyPushed?: boolean | undefined;
  readonly direction: Direction;
  /** Globs of the branches to exchange. An empty list means every branch. */
  readonly branches: readonly string[];
  /** The path of the SSH key to log in with. */
  readonly identity?: string | undefined;
  /** The command to run in place of `git-upload-pack`, copied from the remote that the peer was adopted from. */
  readonly uploadPack?: string | undefined;
  readonly receivePack?: string | undefined;
}

/** The settings of a new peer. They are the ones that give away least: it is public, and gets no requests. */
export const DEFAULT_PEER_SETTINGS = {
  kind: 'public',
  requests: false,
  direction: 'both',
  branches: [],
} as const;

const PLAIN_SECTION = 'relay-peer';
/** An earlier release would ignore one more flag, and send the peer plain text. It does not read this section at all. */
const ENCRYPTED_SECTION = 'relay-encrypted-peer';
const ALIAS = /^[A-Za-z0-9]([\w-]|\.(?!\.|lock$|$)){0,63}$/;

/** Parses the peers in a hub's own config. Throws if a setting is not valid. */
export function readPeers(config: Config): Peer[] {
  const plain = readPeersIn(config, PLAIN_SECTION);
  const encrypted = readPeersIn(config, ENCRYPTED_SECTION);
  const duplicate = encrypted.find(({ alias }) => plain.some((peer) => peer.alias === alias));
  if (duplicate)
    throw new Failure(
      `an earlier release has added a plain peer '${duplicate.alias}' beside the encrypted one, and may have sent it plain text`,
      `run 'git config --remove-section ${PLAIN_SECTION}.${duplicate.alias}' in the hub, and delete that peer's repository`,
    );
  return [...plain, ...encrypted];
}

function readPeersIn(config: Config, section: string): Peer[] {
  const isEncrypted = section === ENCRYPTED_SECTION;
  return subsections(config, section).flatMap((alias) => {
    const key = (variable: string): string => `${section}.${alias}.${variable}`;
    const text = (variable: string): string | undefined => lastValue(config, key(variable)) || undefined;
    const flag = (variable: string): boolean =>
      parseBoolean(text(variable) ?? '') ?? throwInvalidSetting(key(variable), 'true or false');
    const url = text('url');
    const host = text('host');
    const identity = text('identity');
    // `writePeer` writes these two last, so a peer without them is still being written, and must not be used.
    if (url === undefined && host === undefined) return [];
    if (!ALIAS.test(alias)) throwInvalidSetting(`${section}.${alias}`, "named with letters, digits, '-', '_' and '.'");
    const direction = DIRECTIONS.find((choice) => choice === (text('direction') ?? 'both'));
    return {
      alias,
      kind: isEncrypted ? 'encrypted' : kindWithFlags(flag),
      url,
      host,
      name: text('name'),
      requests: flag('requests'),
      onlyPushed: (flag('onlyPushed') && !flag('private')) || undefined,
      direction: flag('mirror') ? 'fetch' : (direction ?? throwInvalidSetting(key('direction'), DIRECTIONS.join(', '))),
      branches: valuesOf(config, key('branches')),
      identity: identity && resolveFromHome(identity),
      uploadPack: text('uploadPack'),
      receivePack: text('receivePack'),
    };
  });
}

/** Returns the kind that a peer becomes through `--private` or `--no-private`. */
export function kindWithPrivacy(kind: PeerKindName, isPrivate: boolean): PeerKindName {
  if (kind === 'encrypted') {
    if (isPrivate) return kind;
    throw new UsageError('an encrypted peer is always private');
  }
  const flags: KindFlags = { ...PEER_KIND_FLAGS[kind], private: isPrivate };
  return kindWithFlags((name) => flags[name]);
}

/** Returns the kind whose flags are exactly those that are set. Throws if no kind has that combination. */
function kindWithFlags(isSet: (name: keyof KindFlags) => boolean): PeerKindName {
  const kinds = Object.keys(PEER_KIND_FLAGS) as PeerKindName[];
  const match = kinds.find((kind) => KIND_FLAG_NAMES.every((name) => PEER_KIND_FLAGS[kind][name] === isSet(name)));
  if (!match) throw new Failure(`no kind of peer has exactly these flags: ${KIND_FLAG_NAMES.filter(isSet).join(', ')}`);
  return match;
}

/**
 * Writes a peer, or only its `changes`, to the hub's config. The restricting settings go first and the address last,
 * so that an interrupted write cannot leave a peer that gets too much.
 */
export async function writePeer(
  hub: Repository,
  peer: Pick<Peer, 'alias' | 'kind'>,
  changes: Partial<Peer> = peer,
): Promise<void> {
  const order = [
    'branches',
    'direction',
    'onlyPushed',
    ...KIND_FLAG_NAMES,
    'requests',
    'identity',
    'uploadPack',
    'receivePack',
    'name',
    'url',
    'host',
  ] as const;
  const flags: Partial<KindFlags> = changes.kind && changes.kind !== 'encrypted' ? PEER_KIND_FLAGS[changes.kind] : {};
  const values = { ...changes, ...flags };
  const keys = order
    .filter((name) => values[name] !== undefined)
    .map((name): KeyWithValues => [`${sectionOf(peer)}.${name}`, ...[values[name] || []].flat().map(String)]);
  await setConfigKeys(hub, keys);
}

/** Removes a peer from the hub's config. */
export async function removePeer(hub: Repository, peer: Peer): Promise<void> {
  await removeSection(hub, sectionOf(peer));
}

/** Throws a usage error if the text cannot be a peer's alias. */
export function checkAlias(alias: string): void {
  if (ALIAS.test(alias)) return;
  throw new UsageError(
    `'${alias}' cannot name a peer`,
    "start with a letter or digit, and go on with those, '-', '_' and '.'",
  );
}

/** Returns a valid alias that is close to `preferred`, and that none of the peers has. */
export function freeAlias(preferred: string, peers: readonly Peer[]): string {
  const base =
    preferred
      .replace(/[^\w.-]+|\.{2,}|\.(lock)?$/g, '-')
      .replace(/^[^A-Za-z0-9]+/, '')
      .slice(0, 56) || 'peer';
  let alias = base;
  for (let number = 2; peers.some((peer) => peer.alias === alias); number++) alias = `${base}-${number}`;
  return alias;
}

/** Returns the peer with this alias, or throws. */
export function requirePeer(peers: readonly Peer[], alias: string): Peer {
  const peer = peers.find((candidate) => candidate.alias === alias);
  if (!peer) throw new Failure(`there is no peer '${alias}'`, "see 'git hub peer ls'");
  return peer;
}

/** Returns the peer's address for a message. */
export function formatPeerAddress(peer: Peer): string {
  return peer.url ?? `${peer.host} (not reached yet)`;
}

function sectionOf({ alias, kind }: Pick<Peer, 'alias' | 'kind'>): string {
  return `${PEER_KIND_FLAGS[kind].encrypted ? ENCRYPTED_SECTION : PLAIN_SECTION}.${alias}`;
}

function throwInvalidSetting(key: string, expected: string): never {
  throw new Failure(
    `in the hub's config, ${key} must be ${expected}`,
    "correct it with 'git config --edit' in the hub",
  );
}
