/** One `@@` section of a diff. The numbers are those of its header. */
export interface Hunk {
  readonly oldStart: number;
  readonly oldCount: number;
  readonly newStart: number;
  readonly newCount: number;
  /** The lines below the header, each with its leading ` `, `+`, `-` or `\`. */
  readonly lines: string[];
}

/** The part of a diff that changes one file. Its lines hold one character per byte, since a patch need not be UTF-8. */
export interface FileDiff {
  /** The old path, or undefined for a new file. */
  from: string | undefined;
  /** The new path, or undefined for a deleted file. */
  to: string | undefined;
  /** The lines before the first hunk. For a binary file, they include its data. */
  readonly header: string[];
  readonly hunks: Hunk[];
}

const HUNK_HEADER = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@/;
const FILE_HEADER_LINE =
  /^(--- |\+\+\+ |index |(old|new|new file|deleted file) mode |(rename|copy) (from|to) |(dis)?similarity index |Binary files )/;
const BINARY_PATCH_START = 'GIT binary patch';
const BINARY_PATCH_LINE = /^((literal|delta) \d+|[A-Za-z]\S{5,}|)$/;
/** The `index` line is among this many first lines of a header. The rest may be a large binary patch. */
const MAX_LINES_TO_INDEX_LINE = 8;
const C_ESCAPES: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/**
 * Parses a patch into files and hunks, and skips any other text. The result is for counting, comparing and showing
 * lines: only git decides whether a patch is valid, and only git applies it.
 */
export function parseDiff(patch: Buffer): FileDiff[] {
  const lines = patch.toString('latin1').split('\n');
  const files: FileDiff[] = [];
  let file: FileDiff | undefined;
  let isInBinaryPatch = false;
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index] ?? '';
    const isInFileHeader = file?.hunks.length === 0;
    // A diff that git did not make has no `diff --git` line, and starts each file with `---` and `+++`.
    const startsPlainDiff = !isInFileHeader && line.startsWith('--- ') && lines[index + 1]?.startsWith('+++ ');
    if (startsPlainDiff || line.startsWith('diff --git ')) {
      file = { from: undefined, to: undefined, header: [], hunks: [] };
      files.push(file);
      isInBinaryPatch = false;
      addHeaderLine(file, line);
    } else if (file && HUNK_HEADER.test(line)) {
      const hunk = parseHunk(lines, index);
      file.hunks.push(hunk);
      index += hunk.lines.length;
    } else if (file && isInFileHeader && (FILE_HEADER_LINE.test(line) || line === BINARY_PATCH_START)) {
      isInBinaryPatch ||= line === BINARY_PATCH_START;
      addHeaderLine(file, line);
    } else if (isInBinaryPatch && BINARY_PATCH_LINE.test(line)) {
      if (line !== '') file?.header.push(line);
    } else {
      file = undefined;
    }
  }
  return files;
}

/**
 * Turns parsed files back into a diff for comparing. It omits the blob ids, which git abbreviates to varying lengths.
 */
export function formatDiff(files: readonly FileDiff[]): string {
  const lines = files.flatMap(({ header, hunks }) => [
    ...header.filter((line) => !line.startsWith('index ')),
    ...hunks.flatMap((hunk) => [
      `@@ -${hunk.oldStart},${hunk.oldCount} +${hunk.newStart},${hunk.newCount} @@`,
      ...hunk.lines,
    ]),
  ]);
  return `${lines.join('\n')}\n`;
}

/** Counts the added (`+`) or the removed (`-`) lines. */
export function countChangedLines(files: readonly FileDiff[], sign: '+' | '-'): number {
  let total = 0;
  for (const hunk of files.flatMap(({ hunks }) => hunks)) {
    for (const line of hunk.lines) {
      if (line[0] === sign) total++;
    }
  }
  return total;
}

/** Returns the lines of all hunks, each with its leading sign. */
export function hunkLinesOf(files: readonly FileDiff[]): string[] {
  return files.flatMap(({ hunks }) => hunks).flatMap(({ lines }) => lines);
}

/** Returns the old and the new path of each file. A path may appear more than once. */
export function changedPathsOf(files: readonly FileDiff[]): string[] {
  return files.flatMap(({ from, to }) => [from, to]).filter((path) => path !== undefined);
}

/** Returns the abbreviated blob ids in a file's `index` line. A pure rename or a change of mode has no such line. */
export function blobIdsOf({ header }: FileDiff): { before: string; after: string } | undefined {
  const [, before, after] = /^index (\w+)\.\.(\w+)/m.exec(header.slice(0, MAX_LINES_TO_INDEX_LINE).join('\n')) ?? [];
  return before && after ? { before, after } : undefined;
}

/** Checks whether the diff copies a file, so that the file also stays at its old path. */
export function isFileCopy({ header }: FileDiff): boolean {
  return header.some((line) => line.startsWith('copy '));
}

/** Decodes text from a diff, which holds one character per byte, as UTF-8. */
export function decodeDiffText(bytes: string): string {
  return Buffer.from(bytes, 'latin1').toString();
}

/**
 * Parses a path as a diff's header has it, perhaps quoted and perhaps followed by a tab and a date. With `hasPrefix`,
 * the leading `a/` or `b/` is removed. Returns undefined for `/dev/null`.
 */
export function parseDiffPath(text: string, hasPrefix: boolean): string | undefined {
  const [written = ''] = text.split('\t');
  if (written === '/dev/null') return undefined;
  const path = written.startsWith('"') ? unquotePath(written) : written;
  return decodeDiffText(hasPrefix ? path.slice(path.indexOf('/') + 1) : path);
}

function unquotePath(quoted: string): string {
  return quoted.slice(1, quoted.lastIndexOf('"')).replace(/\\([0-7]{3}|.)/g, (_, code: string) => {
    const isOctal = code.length === 3;
    return isOctal ? String.fromCharCode(Number.parseInt(code, 8) % 256) : (C_ESCAPES[code] ?? code);
  });
}

/** Parses the hunk whose header is at `headerIndex`. A hunk that is cut off gets fewer lines than its header says. */
function parseHunk(lines: readonly string[], headerIndex: number): Hunk {
  const match = HUNK_HEADER.exec(lines[headerIndex] ?? '') ?? [];
  // A header omits a count of 1.
  const [oldStart = 0, oldCount = 0, newStart = 0, newCount = 0] = match.slice(1).map((digits) => Number(digits ?? 1));
  const hunk: Hunk = { oldStart, oldCount, newStart, newCount, lines: [] };
  let oldLinesLeft = oldCount;
  let newLinesLeft = newCount;
  for (let index = headerIndex + 1; index < lines.length; index++) {
    // Mail programs strip the space from an empty line of context.
    const line = lines[index] || ' ';
    const sign = line.charAt(0);
    const isComplete = oldLinesLeft <= 0 && newLinesLeft <= 0;
    // "\ No newline at end of file" may follow the last counted line.
    if (!' +-\\'.includes(sign) || (isComplete && sign !== '\\')) break;
    if (sign === ' ' || sign === '-') oldLinesLeft--;
    if (sign === ' ' || sign === '+') newLinesLeft--;
    hunk.lines.push(line);
  }
  return hunk;
}

/** Adds a line to a file's header, and updates the file's paths from it. */
function addHeaderLine(file: FileDiff, line: string): void {
  file.header.push(line);
  const [, label, value = ''] = /^(diff --git|---|\+\+\+|(?:rename|copy) (?:from|to)) (.*)/s.exec(line) ?? [];
  if (label === 'diff --git') {
    // The line has the same path twice, unless the file is renamed or copied; later lines then correct both paths.
    const secondHalf = value.slice((value.length + 1) / 2);
    file.to = parseDiffPath(secondHalf, true);
    file.from = file.to;
  } else if (label === '---' || label?.endsWith('from')) {
    file.from = parseDiffPath(value, label === '---');
  } else if (label !== undefined) {
    file.to = parseDiffPath(value, label === '+++');
  } else if (line.startsWith('new file')) {
    file.from = undefined;
  } else if (line.startsWith('deleted file')) {
    file.to = undefined;
  }
}
