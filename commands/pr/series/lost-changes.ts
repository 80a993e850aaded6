import type { FileDiff } from '../../../shared/requests/diff.ts';
import { isRemark } from '../../../shared/requests/remarks.ts';

// Whether a new revision has the changes that a review made to the code. It compares how often each line is added and
// removed, so it needs no code to apply the patches to, and holds after a squash, a rebase or a rename.

type Tally = Map<string, number>;

const COMMENT = /^\s*(\/\/|\/?\*(\s|\/|$)|#(\s|$)|--|;|%|<!--)|(\*\/|-->)\s*$/;

/** The files in which `after` lacks a change of `review`, other than remarks. `before` is the series with the review. */
export function filesWithLostChanges(
  review: readonly FileDiff[],
  before: readonly FileDiff[],
  after: readonly FileDiff[],
): string[] {
  const old = tally(before);
  const current = tally(after);
  const lacksChanges = (file: FileDiff): boolean => {
    const changes = [...tally([file])].filter(([, amount]) => amount !== 0);
    // Lines such as `}` come and go with any other change.
    const telling = changes.filter(([line]) => /[a-z0-9\x80-\xff]/i.test(line));
    return (telling.length > 0 ? telling : changes).some(
      ([line, amount]) => ((old.get(line) ?? 0) - (current.get(line) ?? 0)) * amount > 0,
    );
  };
  return review.filter(lacksChanges).map(({ from, to }) => to ?? from ?? '');
}

function tally(files: readonly FileDiff[]): Tally {
  const amounts: Tally = new Map();
  const note = (line: string, amount: number): void => {
    if (line.trim() !== '') amounts.set(line, (amounts.get(line) ?? 0) + amount);
  };
  for (const { to, header, hunks } of files) {
    for (const line of header) {
      if (/^new (file )?mode 100755/.test(line)) note(`\0executable ${to}`, 1);
      if (line === 'old mode 100755') note(`\0executable ${to}`, -1);
      if (/^(rename to|new file mode) /.test(line) && !hunks.some(({ lines }) => lines.some(isRemark)))
        note(`\0file ${to}`, 1);
      const blob = header.includes('GIT binary patch') && /^index \w+\.\.(\w{7})/.exec(line)?.[1];
      if (blob) note(`\0blob ${blob}`, 1);
    }
    for (const { lines } of hunks)
      for (const line of withoutRemarks(lines)) note(line.slice(1), line[0] === '+' ? 1 : -1);
  }
  return amounts;
}

/** The changed lines, less remarks and the comment lines that continue them. A remark beside code leaves that code. */
function withoutRemarks(lines: readonly string[]): string[] {
  const changed: string[] = [];
  let remark: string | undefined;
  for (const line of lines) {
    if (line[0] !== '+' && line[0] !== '-') remark = undefined;
    else if (isRemark(line)) {
      remark = line;
      const code = line
        .slice(1, line.indexOf('REVIEW:'))
        .trimEnd()
        .replace(/(\/{2,3}|\/?\*{1,2}|#{1,2}|<!--|--|;;|%)$/, '')
        .trimEnd();
      if (!COMMENT.test(code)) changed.push(line.charAt(0) + code);
    } else if (remark?.[0] !== line[0] || !(COMMENT.test(line.slice(1)) || /^.\s*REVIEW:/.test(remark ?? ''))) {
      remark = undefined;
      changed.push(line);
    }
  }
  return changed;
}
