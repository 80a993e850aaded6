export interface Hunk {
  readonly oldStart: number;
  readonly oldCount: number;
  readonly newStart: number;
  readonly newCount: number;
  /** Each with its leading ` `, `+`, `-` or `\`. */
  readonly lines: string[];
}

export interface FileDiff {
  /** Missing for a new file, and `to` for a deleted one. */
  from: string | undefined;
  to: string | undefined;
  /** The lines before its hunks, and a binary file's data. */
  readonly header: string[];
  readonly hunks: Hunk[];
}

const HUNK = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@/;
const HEADER =
  /^(--- |\+\+\+ |index |(old|new|new file|deleted file) mode |(rename|copy) (from|to) |(dis)?similarity index |Binary files )/;
const ESCAPES: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/**
 * The files and lines of a patch, for counting and showing; git alone judges and applies it. Lines hold one character
 * per byte, since a patch need not be UTF-8.
 */
export function readDiff(patch: Buffer): FileDiff[] {
  const lines = patch.toString('latin1').split('\n');
  const files: FileDiff[] = [];
  let file: FileDiff | undefined;
  let binary = false;
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index] ?? '';
    const bare = line.startsWith('--- ') && lines[index + 1]?.startsWith('+++ ') && (!file || file.hunks.length > 0);
    if (bare || line.startsWith('diff --git ')) {
      file = { from: undefined, to: undefined, header: [], hunks: [] };
      files.push(file);
      binary = false;
      noteHeader(file, line);
    } else if (file && HUNK.test(line)) index = readHunk(file, lines, index);
    else if (file?.hunks.length === 0 && (HEADER.test(line) || line === 'GIT binary patch')) {
      binary ||= line === 'GIT binary patch';
      noteHeader(file, line);
    } else if (binary && /^((literal|delta) \d+|[A-Za-z]\S{5,}|)$/.test(line)) {
      if (line !== '') file?.header.push(line);
    } else file = undefined;
  }
  return files;
}

export function countLines(files: readonly FileDiff[], sign: '+' | '-'): number {
  let total = 0;
  for (const { hunks } of files) for (const { lines } of hunks) for (const line of lines) if (line[0] === sign) total++;
  return total;
}

/** The diff again, less the blob ids, which differ with the length that git abbreviates them to. */
export function diffText(files: readonly FileDiff[]): string {
  const lines = files.flatMap(({ header, hunks }) => [
    ...header.filter((line) => !line.startsWith('index ')),
    ...hunks.flatMap((hunk) => [
      `@@ -${hunk.oldStart},${hunk.oldCount} +${hunk.newStart},${hunk.newCount} @@`,
      ...hunk.lines,
    ]),
  ]);
  return `${lines.join('\n')}\n`;
}

export function asUtf8(bytes: string): string {
  return Buffer.from(bytes, 'latin1').toString();
}

/** Returns the index of the hunk's last line. */
function readHunk(file: FileDiff, lines: readonly string[], at: number): number {
  const numbers = (HUNK.exec(lines[at] ?? '') ?? []).slice(1).map((digits) => Number(digits ?? 1));
  const [oldStart = 0, oldCount = 0, newStart = 0, newCount = 0] = numbers;
  const hunk: Hunk = { oldStart, oldCount, newStart, newCount, lines: [] };
  file.hunks.push(hunk);
  let [index, oldLeft, newLeft] = [at, oldCount, newCount];
  while (index + 1 < lines.length && (oldLeft > 0 || newLeft > 0 || lines[index + 1]?.startsWith('\\'))) {
    // Mail programs strip the blank from an empty line of context.
    const line = lines[index + 1] || ' ';
    if (!' +-\\'.includes(line.charAt(0))) break;
    if (line[0] === ' ' || line[0] === '-') oldLeft--;
    if (line[0] === ' ' || line[0] === '+') newLeft--;
    hunk.lines.push(line);
    index++;
  }
  return index;
}

function noteHeader(file: FileDiff, line: string): void {
  file.header.push(line);
  const [, label, rest = ''] = /^(diff --git|---|\+\+\+|(?:rename|copy) (?:from|to)) (.*)/s.exec(line) ?? [];
  if (label === 'diff --git') file.from = file.to = pathIn(rest.slice((rest.length + 1) / 2), true);
  else if (label === '---' || label?.endsWith('from')) file.from = pathIn(rest, label === '---');
  else if (label !== undefined) file.to = pathIn(rest, label === '+++');
  else if (line.startsWith('new file')) file.from = undefined;
  else if (line.startsWith('deleted file')) file.to = undefined;
}

export function pathIn(text: string, prefixed: boolean): string | undefined {
  const [word = ''] = text.split('\t');
  if (word === '/dev/null') return undefined;
  const unescaped = (_: string, code: string): string =>
    code.length === 3 ? String.fromCharCode(Number.parseInt(code, 8) % 256) : (ESCAPES[code] ?? code);
  const path = word.startsWith('"') ? word.slice(1, word.lastIndexOf('"')).replace(/\\([0-7]{3}|.)/g, unescaped) : word;
  return asUtf8(prefixed ? path.slice(path.indexOf('/') + 1) : path);
}
