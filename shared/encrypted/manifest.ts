import { gunzipSync, gzipSync } from 'node:zlib';
import * as v from 'valibot';
import { Failure } from '../errors/failure.ts';
import { joinLines } from '../git/exec/stdin-input.ts';
import type { Oid, Refs } from '../git/refs/refs.ts';
import { refuseNewerVersion } from '../store/version.ts';
import { shortHash } from '../text/hash.ts';
import { decryptBytes, encryptBytes } from './age.ts';
import { type Key, KeyError, type Keys, macWithKey } from './keys.ts';

// The manifest of one update to an encrypted repository. docs/encrypted-format.md describes it.

/** The name of the manifest in an update's tree. */
export const MANIFEST_FILE = 'manifest.age';
/** No manifest is larger, encrypted or not. It would list about two million refs. */
export const MAX_MANIFEST_BYTES = 256 * 2 ** 20;

const FORMAT_VERSION = 1;
const NOT_SET = '-';

/** One file of an update: a piece of its encrypted pack, or of its encrypted archive of LFS content. */
export interface Part {
  readonly blob: Oid;
  readonly size: number;
  readonly sha256: string;
  readonly name: string;
}

const Count = v.pipe(v.string(), v.regex(/^\d{1,15}$/), v.transform(Number));

/** The lines that a manifest has once, by their first word. */
const Header = v.object({
  /** The hub's name, so that one hub's repository cannot be passed off as another's. */
  hub: v.string(),
  format: v.picklist(['sha1', 'sha256']),
  head: v.string(),
  /** Grows with each update, across compactions too. */
  sequence: Count,
  /** The hash of the manifest before it. A full update, which starts the history, has none. */
  previous: v.string(),
  /** The id of the key under which the history was started. */
  'first-key': v.string(),
  /** A hash of the tombstones' names at the start of the history. */
  erased: v.string(),
  /** The size of all parts in the history, and the cost of fetching it besides those. Both are in bytes. */
  size: Count,
  overhead: Count,
});

const PART_LINE = /^[0-9a-f]{40,64} \d{1,15} [0-9a-f]{64} [^ ]/;
/** What follows the first word in the lines that a manifest may have many of. A later release may add values to some. */
const REPEATED_LINES = {
  pack: PART_LINE,
  lfs: PART_LINE,
  'lfs-object': /^[0-9a-f]{64}$/,
  ref: /^[0-9a-f]{40,64} refs\/[^ ]/,
};

/** What an update says. */
export interface Manifest extends v.InferOutput<typeof Header> {
  /** All refs, as they are after the update. */
  readonly refs: Refs;
  readonly packParts: readonly Part[];
  readonly lfsParts: readonly Part[];
  /** The LFS objects in this update's archive. */
  readonly lfsIds: readonly string[];
}

/** A manifest whose author had one of our keys. */
export interface SealedManifest extends Manifest {
  /** The content of `MANIFEST_FILE`. */
  readonly bytes: Buffer;
  /** The value of `previous` in the next manifest. */
  readonly hash: string;
  readonly keyId: string;
}

/** Thrown when something on an encrypted peer is not as one of our machines wrote it. */
export class TamperedError extends Failure {
  constructor(problem: string) {
    super(
      problem,
      'the host has damaged or changed it; if another copy is sound, delete the repository there and add the peer again',
    );
  }
}

/** Checks whether an update holds everything, and so starts the history. */
export function isFullUpdate({ previous }: Manifest): boolean {
  return previous === '';
}

/** Authenticates, compresses and encrypts a manifest. */
export async function sealManifest(manifest: Manifest, key: Key): Promise<SealedManifest> {
  const partLine = (kind: string) => (part: Part) => `${kind} ${part.blob} ${part.size} ${part.sha256} ${part.name}`;
  const body = joinLines([
    `git-relay manifest ${FORMAT_VERSION}`,
    ...(Object.keys(Header.entries) as (keyof typeof Header.entries)[]).map(
      (word) => `${word} ${manifest[word] === '' ? NOT_SET : manifest[word]}`,
    ),
    ...manifest.packParts.map(partLine('pack')),
    ...manifest.lfsParts.map(partLine('lfs')),
    ...manifest.lfsIds.map((id) => `lfs-object ${id}`),
    ...[...manifest.refs].sort(([a], [b]) => (a < b ? -1 : 1)).map(([ref, oid]) => `ref ${oid} ${ref}`),
  ]);
  const bytes = await encryptBytes(key, gzipSync(`${body}mac ${macWithKey(key, 'manifest', body)}\n`));
  return { ...manifest, bytes, hash: shortHash(body, 64), keyId: key.id };
}

/** Decrypts a manifest, and checks who wrote it. `subject` names it in an error. */
export async function openManifest(bytes: Buffer, keys: Keys, subject: string): Promise<SealedManifest> {
  const plainText = await decryptBytes(keys, bytes);
  if (plainText === 'other-key') {
    throw new KeyError(
      `this machine's key does not open ${subject}`,
      "if the key was made or rotated on another machine, run 'git hub key import <file>' with a copy of it",
    );
  }
  const text = plainText === 'damaged' ? '' : uncompress(plainText);
  const [, body = '', mac = ''] = /^(.*\n)mac ([0-9a-f]{64})\n$/s.exec(text) ?? [];
  const { timingSafeEqual } = process.getBuiltinModule('node:crypto');
  const key = keys.find(
    (one) => mac !== '' && timingSafeEqual(Buffer.from(macWithKey(one, 'manifest', body)), Buffer.from(mac)),
  );
  const version = Number(/^git-relay manifest (\d+)\n/.exec(text)?.[1] ?? FORMAT_VERSION);
  refuseNewerVersion(subject, version, FORMAT_VERSION);
  if (!key) throw new TamperedError(`${subject} is damaged, or was not written with your key`);
  return { ...parseBody(body, subject), bytes, hash: shortHash(body, 64), keyId: key.id };
}

function uncompress(bytes: Buffer): string {
  try {
    return gunzipSync(bytes, { maxOutputLength: MAX_MANIFEST_BYTES }).toString();
  } catch {
    return '';
  }
}

function parseBody(body: string, subject: string): Manifest {
  const valuesByWord = new Map<string, string[][]>();
  for (const [word = '', ...values] of body.split('\n').map((line) => line.split(' '))) {
    const lines = valuesByWord.get(word) ?? [];
    lines.push(values);
    valuesByWord.set(word, lines);
  }
  const linesOf = (word: string): string[][] => valuesByWord.get(word) ?? [];
  for (const [word, pattern] of Object.entries(REPEATED_LINES)) {
    if (!linesOf(word).every((values) => pattern.test(values.join(' '))))
      throw new Failure(`${subject} has an invalid '${word}' line`);
  }
  const textOf = (word: string): string | undefined => linesOf(word)[0]?.join(' ').replace(/^-$/, '');
  const header = v.safeParse(
    Header,
    Object.fromEntries(Object.keys(Header.entries).map((word) => [word, textOf(word)])),
  );
  if (!header.success) throw new Failure(`${subject} has no valid '${v.getDotPath(header.issues[0])}'`);
  const toPart = ([blob = '', size, sha256 = '', name = '']: string[]): Part => ({
    blob,
    size: Number(size),
    sha256,
    name,
  });
  return {
    ...header.output,
    refs: new Map(linesOf('ref').map(([oid = '', ref = '']) => [ref, oid])),
    packParts: linesOf('pack').map(toPart),
    lfsParts: linesOf('lfs').map(toPart),
    lfsIds: linesOf('lfs-object').flat(),
  };
}
