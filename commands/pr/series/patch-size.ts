import { constants, inflateSync } from 'node:zlib';
import { deltaSizes } from '../../../shared/git/delta.ts';
import { objectSizes } from '../../../shared/git/object-sizes.ts';
import type { Oid } from '../../../shared/git/refs.ts';
import type { Repository } from '../../../shared/git/run.ts';
import { pathIn } from '../../../shared/requests/diff.ts';
import type { CostMeter } from './size-limit.ts';

/** One file's diff, read so that whatever git makes of it costs no more. */
interface FileChange {
  /** Every name under which git might look for the old content, and write the new. */
  readonly sources: string[];
  readonly targets: string[];
  /** The old content's id, which a three-way merge would use. */
  readonly blobs: string[];
  hunks: number;
  isCopy: boolean;
  /** The most memory that one of its binary hunks takes, the reverse one too. */
  inflated: number;
  /** The size of what a binary hunk makes, and by how much a delta grows the file. */
  result: number;
  growth: number;
  textLength: number;
}

const HEADER =
  /^(?:(diff --git|---|\+\+\+|copy from|copy to|rename (?:from|to|old|new)|index) ([^\n]*)|(literal|delta) \s*([^\n]*))/gm;
const BASE85 = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!#$%&()*+-;<=>?@^_`{|}~';
/** Enough for zlib's longest block header and the start of the data. It inflates to 1 MB at most. */
const DELTA_START_LINES = 16;

export function countNewlines(bytes: Buffer, meter: CostMeter): void {
  const STEP = 65_536;
  for (let start = 0; start < bytes.length; start += STEP) {
    let lines = 0;
    for (let index = start, end = Math.min(start + STEP, bytes.length); index < end; index++)
      if (bytes[index] === 0x0a) lines++;
    meter.add({ lines });
  }
}

/** Meters what a patch says of itself. git inflates a binary hunk merely to read the patch, so this comes first. */
export function meterPatch(patch: Buffer, meter: CostMeter): void {
  countNewlines(patch, meter);
  for (const { inflated, growth, result } of fileChanges(patch))
    meter.add({ files: 1, bytes: Math.max(inflated, growth), rewritten: result });
}

/** Meters what patches cost on top of one of `commits`, where a few lines can copy or rewrite a large file. */
export async function meterSeries(
  repository: Repository,
  patches: readonly Buffer[],
  commits: readonly Oid[],
  meter: CostMeter,
): Promise<void> {
  const changes = patches.flatMap((patch) => [...fileChanges(patch)]);
  const namesOf = ({ sources, blobs }: FileChange): string[] => [
    ...sources.flatMap((path) => commits.map((commit) => `${commit}:${path}`)),
    ...(commits.length > 0 ? blobs : []),
  ];
  const names = [...new Set(changes.flatMap(namesOf))];
  const stored = new Map((await objectSizes(repository, names)).map((size, index) => [names[index], size]));
  const written = new Map<string, number>();
  for (const change of changes) {
    const known = [
      ...namesOf(change).map((name) => stored.get(name)),
      ...change.sources.map((one) => written.get(one)),
    ];
    const before = known.reduce<number>((most, size) => Math.max(most, size ?? 0), 0);
    const after = change.hunks > 0 ? Math.max(change.result, before) : before + change.textLength;
    for (const path of change.targets) written.set(path, after);
    const added = Math.max(change.inflated, change.growth) || change.textLength;
    meter.add({ bytes: added + (change.isCopy ? before : 0), rewritten: Math.max(before, after) });
  }
}

/** Looks at header lines alone: a full parse takes much memory, and accepts fewer spellings than git does. */
function* fileChanges(patch: Buffer): Generator<FileChange> {
  const text = patch.toString('latin1');
  let change: FileChange | undefined;
  let start = 0;
  let hasNames = false;
  for (const { 0: line, 1: label, 2: rest = '', 3: kind, 4: digits = '', index } of text.matchAll(HEADER)) {
    const end = index + line.length;
    if (label === '---' && !text.startsWith('\n+++ ', end)) continue;
    if (label === 'diff --git' || (label === '---' && (!change || hasNames)) || (kind && change?.hunks === 2)) {
      if (change) yield { ...change, textLength: index - start };
      change = {
        sources: [],
        targets: [],
        blobs: [],
        hunks: 0,
        isCopy: false,
        inflated: 0,
        result: 0,
        growth: 0,
        textLength: 0,
      };
      start = index;
      hasNames = false;
    }
    if (!change) continue;
    hasNames ||= label === '---';
    if (label) noteHeader(change, label, rest, text.startsWith('\nnew file mode ', end));
    else
      noteBinaryHunk(change, digits, kind === 'delta' ? text.slice(end + 1, end + 68 * DELTA_START_LINES) : undefined);
  }
  if (change) yield { ...change, textLength: text.length - start };
}

function noteHeader(change: FileChange, label: string, rest: string, isNewFile: boolean): void {
  const add = (names: string[], written: string, hasPrefix: boolean): void => {
    // git reads a//b as a/b. It takes a path that starts with ./ for one in the current folder, and fails.
    const path = pathIn(written, hasPrefix)?.replace(/\/+/g, '/');
    if (path && !/\0|^\.\.?\//.test(path) && names.at(-1) !== path) names.push(path);
  };
  if (label === 'index') change.blobs.push(...(/^(?!0+\.)[0-9a-f]{4,64}/.exec(rest) ?? []));
  else if (label === 'diff --git') {
    const name = rest.slice((rest.length + 1) / 2);
    add(change.targets, name, true);
    if (!isNewFile) add(change.sources, name, true);
  } else add(/^---$|from$|old$/.test(label) ? change.sources : change.targets, rest, /^[-+]/.test(label));
  change.isCopy ||= label.startsWith('copy');
}

function noteBinaryHunk(change: FileChange, digits: string, deltaStart: string | undefined): void {
  const declared = Number.parseInt(digits, 10) || 0;
  // git reads a negative size as a huge one.
  const size = declared < 0 ? Number.POSITIVE_INFINITY : declared;
  const start = deltaStart === undefined ? undefined : inflateStart(deltaStart);
  const { base, result } = start ? deltaSizes(start) : { base: 0, result: size };
  change.hunks++;
  change.inflated = Math.max(change.inflated, size, start?.length ?? 0);
  change.result = Math.max(change.result, result);
  change.growth = Math.max(change.growth, result > base ? result - base : 0);
}

/** Gives nothing for lines that cannot be inflated: git refuses them, with the real cause. */
function inflateStart(lines: string): Buffer | undefined {
  const whole = lines.split('\n').slice(0, -1);
  const data = whole.includes('') ? whole.slice(0, whole.indexOf('')) : whole;
  try {
    const start = inflateSync(Buffer.concat(data.map(decodeLine)), { finishFlush: constants.Z_SYNC_FLUSH });
    // A hunk that is cut off at once has no data for git either.
    return start.length === 0 && data.length < DELTA_START_LINES - 1 ? undefined : start;
  } catch {
    return undefined;
  }
}

/** A letter gives the number of bytes, and base 85 follows. */
function decodeLine(line: string): Buffer {
  const bytes = Buffer.alloc(4 * Math.floor((line.length - 1) / 5));
  for (let group = 0; group < bytes.length / 4; group++) {
    const digits = [...line.slice(1 + 5 * group, 6 + 5 * group)];
    bytes.writeUInt32BE(
      digits.reduce((value, digit) => value * 85 + BASE85.indexOf(digit), 0),
      4 * group,
    );
  }
  return bytes.subarray(0, BASE85.indexOf(line.charAt(0)) - 9);
}
