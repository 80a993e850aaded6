import { Failure } from '../../../shared/errors/failure.ts';
import { answer, type ScratchRepository } from '../../../shared/git/scratch.ts';
import type { FileDiff, Hunk } from '../../../shared/requests/diff.ts';
import type { Mail } from '../../../shared/requests/mails.ts';
import { COLOURED, hasColour } from '../../../shared/requests/unwrap-mail.ts';

const MOST_PATHS = 1000;
const LARGEST_LISTING = 64 * 2 ** 20;

/** Refuses a patch that shows signs of such an option, and names the option. */
export function refuseUnfit(mail: Mail, name: string): void {
  const text = mail.patch.toString('latin1');
  // git finds no diff in a coloured mail without a `---` line, and takes it all for the message.
  if (COLOURED.test(text) || (mail.files.length === 0 && COLOURED.test(mail.message.toString()))) throw hasColour(name);
  if (/(?<=^|\n)diff --(cc|combined) /.test(text))
    throw new Failure(`${name} is the combined diff of a merge, which git cannot apply`, 'rebase, or push the commits');
  if (/(?<=^|\n)Submodule \S.* [0-9a-f]{7,}\.\.\.?[0-9a-f]{7,}/.test(text))
    throw new Failure(
      `${name} describes a submodule's change in words, which git would skip`,
      "make it with '--submodule=short', or unset diff.submodule",
    );
  if (
    mail.files.some(({ hunks }) => hunks.some(isIncomplete)) &&
    /\[-[^\n]{1,200}-\]|\{\+[^\n]{1,200}\+\}|\n~\n/.test(text)
  )
    throw new Failure(`${name} is a word diff, which git cannot apply`, "make it without '--word-diff'");
  for (const file of mail.files) {
    if (lacksContext(file))
      throw new Failure(
        `${name} has no lines of context in '${file.from}', so git would reject its changes or misplace them`,
        "make it with '-U3', or unset diff.context",
      );
    if (omitsDeletedLines(file))
      throw new Failure(
        `${name} deletes '${file.from}' without its content: it is cut off, or was made with '-D'`,
        "make it again, without '--irreversible-delete'",
      );
  }
}

export function isReversed({ files }: Mail): boolean {
  return files.some(({ header }) => /^diff --git "?b\/.* "?a\//.test(header[0] ?? ''));
}

/** What may be wrong with a series that does not apply. A one-line file has no context either, so this is a guess. */
export function contextHint(mails: readonly Mail[]): string {
  const edited = mails.flatMap(({ files }) => files).filter(({ from, to, hunks }) => from && to && hunks.length > 0);
  const hasNone = edited.length > 0 && edited.every(({ hunks }) => !hunks.some(hasContext));
  return hasNone ? "; it has no lines of context, so if it was made with '-U0' or diff.context=0, use '-U3'" : '';
}

/** A warning if the series edits files that `commit` has only inside one of its folders. */
export async function subfolderWarning(
  scratch: ScratchRepository,
  mails: readonly Mail[],
  commit: string,
): Promise<string | undefined> {
  const created = new Set<string | undefined>();
  const needed = new Map<string, string | undefined>();
  for (const { from, to, header } of mails.flatMap(({ files }) => files)) {
    if (from !== undefined && !created.has(from) && !/[\r\n]/.test(from))
      needed.set(from, /^index (\w+)\.\./m.exec(header.slice(0, 8).join('\n'))?.[1]);
    created.add(to);
  }
  const files = [...needed].slice(0, MOST_PATHS);
  if (files.length === 0) return undefined;
  const input = files.map(([path]) => `${commit}:${path}\n`).join('');
  const rows = (await answer(scratch, ['cat-file', '--batch-check=%(objectname)'], { input })).split('\n');
  // A file of the same name may be at the top too, and then only its content tells the two apart.
  const suspects = files.flatMap(([path, blob = ''], index) => {
    const row = rows[index] ?? '';
    return row.endsWith(' missing') ? { path, blob: '' } : row.startsWith(blob) ? [] : { path, blob };
  });
  const first = suspects[0]?.path;
  if (first === undefined) return undefined;

  const listing = await scratch.capped(['ls-tree', '-r', '-z', commit], LARGEST_LISTING);
  const entries = listing?.toString().split('\0') ?? [];
  const blobs = new Map(entries.map((entry) => [entry.slice(entry.indexOf('\t') + 1), entry.split(/[ \t]/, 3)[2]]));
  const folder = [...blobs.keys()]
    .flatMap((path) => (path.endsWith(`/${first}`) ? path.slice(0, -first.length) : []))
    .find((candidate) => suspects.every(({ path, blob }) => blobs.get(candidate + path)?.startsWith(blob)));
  return (
    folder &&
    `it changes '${first}', which is at '${folder}${first}' here: if it was made in that subfolder with '--relative' or diff.relative, any new files will land outside it, so make it with '--no-relative'`
  );
}

function hasContext({ lines }: Hunk): boolean {
  return lines.some((line) => line[0] === ' ');
}

/** With context, only a hunk that replaces a whole file has none. */
function lacksContext({ hunks }: FileDiff): boolean {
  const isWholeFile = ({ oldStart, oldCount, newStart, newCount }: Hunk): boolean =>
    hunks.length === 1 && oldStart === Math.min(oldCount, 1) && newStart === Math.min(newCount, 1);
  return hunks.some((hunk) => !isIncomplete(hunk) && !hasContext(hunk) && !isWholeFile(hunk));
}

function isIncomplete({ lines, oldCount, newCount }: Hunk): boolean {
  const counted = (sign: string): number => lines.filter((line) => line[0] === ' ' || line[0] === sign).length;
  return counted('-') !== oldCount || counted('+') !== newCount;
}

function omitsDeletedLines({ to, header, hunks }: FileDiff): boolean {
  return to === undefined && hunks.length === 0 && /^index (?!e69de29|473a0f4)/.test(header.at(-1) ?? '');
}
