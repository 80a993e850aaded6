import type { FileDiff } from '../../../../shared/requests/patches/parse-diff.ts';
import { isRemark } from '../../../../shared/requests/remarks/remarks-in-patches.ts';

// Finds the changes that a review made to the code and that a new revision lacks. It compares how often each line is
// added and removed, so it needs no code to apply the patches to, and still works after a squash, a rebase or a rename.

/**
 * For each line of text, how many more times a diff adds it than removes it. A change that has no lines, such as a new
 * mode, gets a key that starts with NUL, which no line of a text file does.
 */
type NetChanges = Map<string, number>;

/** Matches a line that starts or ends like a comment in any common language. */
const COMMENT_LINE = /^\s*(\/\/|\/?\*(\s|\/|$)|#(\s|$)|--|;|%|<!--)|(\*\/|-->)\s*$/;
const TRAILING_COMMENT_MARKER = /(\/{2,3}|\/?\*{1,2}|#{1,2}|<!--|--|;;|%)$/;
const LETTER_OR_DIGIT = /[a-z0-9\x80-\xff]/i;

/**
 * Returns the paths of the files in which the new series lacks a change that `review` made, other than its remarks.
 * `oldSeries` includes the review.
 */
export function filesWithLostChanges(
  review: readonly FileDiff[],
  oldSeries: readonly FileDiff[],
  newSeries: readonly FileDiff[],
): string[] {
  const oldChanges = countNetChanges(oldSeries);
  const newChanges = countNetChanges(newSeries);
  const isLost = ([line, netInReview]: [string, number]): boolean => {
    const netDropped = (oldChanges.get(line) ?? 0) - (newChanges.get(line) ?? 0);
    return netInReview > 0 ? netDropped > 0 : netDropped < 0;
  };
  const hasLostChange = (file: FileDiff): boolean => {
    const changes = [...countNetChanges([file])].filter(([, net]) => net !== 0);
    // Lines such as `}` come and go with any other change, so they count only if the review changed nothing else.
    const distinctiveChanges = changes.filter(([line]) => LETTER_OR_DIGIT.test(line));
    return (distinctiveChanges.length > 0 ? distinctiveChanges : changes).some(isLost);
  };
  return review.filter(hasLostChange).map(({ from, to }) => to ?? from ?? '');
}

function countNetChanges(files: readonly FileDiff[]): NetChanges {
  const netChanges: NetChanges = new Map();
  const count = (key: string, amount: number): void => {
    if (key.trim() !== '') netChanges.set(key, (netChanges.get(key) ?? 0) + amount);
  };
  for (const { to, header, hunks } of files) {
    const isBinary = header.includes('GIT binary patch');
    for (const line of header) {
      if (/^new (file )?mode 100755/.test(line)) count(`\0executable ${to}`, 1);
      if (line === 'old mode 100755') count(`\0executable ${to}`, -1);
      // A file that the reviewer created to hold remarks is not a change to the code.
      const createsPath = /^(rename to|new file mode) /.test(line);
      if (createsPath && !hunks.some(({ lines }) => lines.some(isRemark))) count(`\0file ${to}`, 1);
      const binaryBlobId = isBinary ? /^index \w+\.\.(\w{7})/.exec(line)?.[1] : undefined;
      if (binaryBlobId) count(`\0blob ${binaryBlobId}`, 1);
    }
    for (const hunk of hunks) {
      for (const line of changedCodeLines(hunk.lines)) count(line.slice(1), line[0] === '+' ? 1 : -1);
    }
  }
  return netChanges;
}

/**
 * Returns the added and removed lines of a hunk, without remarks and the lines that continue them. If a remark stands
 * beside code, that code is kept.
 */
function changedCodeLines(hunkLines: readonly string[]): string[] {
  const changed: string[] = [];
  let precedingRemark: string | undefined;
  for (const line of hunkLines) {
    const sign = line.charAt(0);
    if (sign !== '+' && sign !== '-') {
      precedingRemark = undefined;
    } else if (isRemark(line)) {
      precedingRemark = line;
      const code = textBeforeRemark(line);
      if (!COMMENT_LINE.test(code)) changed.push(sign + code);
    } else if (precedingRemark === undefined || !continuesRemark(line, precedingRemark)) {
      precedingRemark = undefined;
      changed.push(line);
    }
  }
  return changed;
}

/** Returns what a hunk's line has before its remark, without the sign and the comment marker. */
function textBeforeRemark(hunkLine: string): string {
  return hunkLine.slice(1, hunkLine.indexOf('REVIEW:')).trimEnd().replace(TRAILING_COMMENT_MARKER, '').trimEnd();
}

/** A comment line continues a remark. So does any line after a remark that has no comment marker, as in a text file. */
function continuesRemark(hunkLine: string, remarkLine: string): boolean {
  if (hunkLine[0] !== remarkLine[0]) return false;
  return COMMENT_LINE.test(hunkLine.slice(1)) || /^.\s*REVIEW:/.test(remarkLine);
}
