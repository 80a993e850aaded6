import { createHash } from 'node:crypto';
import { Failure } from '../../../shared/errors/failure.ts';
import { pathsInPatches } from '../../../shared/git/mail.ts';
import type { ScratchRepository } from '../../../shared/git/scratch.ts';
import { countLines, type FileDiff } from '../../../shared/requests/diff.ts';
import type { Mail } from '../../../shared/requests/mails.ts';
import { SEND_THE_FILE, type Unwrapped } from '../../../shared/requests/unwrap-mail.ts';
import { listFirstFew } from '../../../shared/text/phrases.ts';
import { looksRewritten } from './sender.ts';
import { isReversed, refuseUnfit } from './settings.ts';

export const LFS_WARNING = 'Git LFS content does not travel with a patch';

/** Refuses patches that `git am` could not apply anywhere, or would apply wrongly. Returns warnings about the rest. */
export async function inspect(
  scratch: ScratchRepository,
  patches: readonly Mail[],
  resaved: Unwrapped['resaved'],
): Promise<string[]> {
  for (const [index, mail] of patches.entries()) refuseFaulty(mail, nameOf(mail, index), resaved);
  const warnings = warningsAboutMails(patches);
  const paths = await pathsInPatches(
    scratch,
    patches.map(({ patch }) => patch),
  );
  if (typeof paths === 'string') throw await malformed(scratch, patches, paths);
  const named = patches.flatMap(({ files }) => files.flatMap(({ from, to }) => [from ?? [], to ?? []].flat()));
  const unsafe = [...paths, ...named].find(leavesTheTree);
  if (unsafe !== undefined) throw new Failure(`a patch names '${unsafe}', which is outside the tree or inside .git`);
  if (resaved) {
    warnings.push(
      `the input was saved ${resaved}, and has been converted back: if its files have CRLF line ends or are not ASCII, check them`,
    );
  }
  return warnings;
}

export function warningsAboutMails(patches: readonly Mail[]): string[] {
  return patches.flatMap((mail, index) => warningsAboutMail(mail, nameOf(mail, index)));
}

export function damagedBySaving(what: string, resaved: NonNullable<Unwrapped['resaved']>): Failure {
  return new Failure(`the input was saved ${resaved}, which damaged ${what}`, SEND_THE_FILE);
}

function refuseFaulty(mail: Mail, name: string, resaved: Unwrapped['resaved']): void {
  const text = mail.patch.toString('latin1');
  refuseUnfit(mail, name);
  if (mail.files.length === 0)
    throw new Failure(
      `${name} has no diff: it is cut off, an empty commit, or not a patch`,
      'send it again, or drop it',
    );
  if (!mail.exact && (!mail.email || !/[\p{L}\p{N}]/u.test(mail.author)))
    throw new Failure(`${name} does not name its author in a 'From:' header`);
  if (isCutOff(text, mail.files))
    throw new Failure(`${name} is cut off: it has less than its diffstat lists`, 'send it again');
  for (const file of mail.files) {
    const path = file.to ?? file.from;
    if (file.header.some((line) => line.startsWith('Binary files ')))
      throw new Failure(`${name} changes the binary file '${path}' without its content`, "make it with '--binary'");
    if (lacksPrefixes(file))
      throw new Failure(
        `${name} has no a/ and b/ before its paths, so 'git am' would change the wrong files`,
        "make it with '--src-prefix=a/ --dst-prefix=b/', or unset diff.noprefix",
      );
    if (resaved && !matchesItsBlob(file)) throw damagedBySaving(`'${path}'`, resaved);
  }
}

function warningsAboutMail(mail: Mail, name: string): string[] {
  const lostTag = /\[(?![^\]]*\b(PATCH|RFC|REVIEW)\b)[^\]]*\][\s:]*$/i.exec(
    mail.prefix.replace(/^\[[^\]]*\]/, ''),
  )?.[0];
  const early = messageInPatch(mail.patch.toString('latin1'));
  const pointers = mail.files.filter(writesLfsPointer).map(({ to }) => `'${to}'`);
  return [
    pointers.length > 0 &&
      `${LFS_WARNING}, so ${name} has only a pointer for ${listFirstFew(pointers)}: its author must deliver the content separately, as with 'git lfs push'`,
    /^(diff --git |@@ -)/m.test(early)
      ? `${name} quotes a diff in its message: 'git am' ends the message there, and applies that diff too`
      : early && `${name} has a line such as '---' in its message: 'git am' ends the message there`,
    lostTag && `'git am' drops '${lostTag.trim()}' from the subject of ${name}`,
    isReversed(mail) && `${name} goes from b/ to a/: if it was made with '-R', it undoes the change`,
    looksRewritten(mail.author) &&
      `the author of ${name} is '${mail.author} <${mail.email}>', which looks like a mailing list: put a 'From:' line with the real one at the top of its message`,
  ].filter((warning): warning is string => Boolean(warning));
}

function writesLfsPointer({ hunks }: FileDiff): boolean {
  const lines = hunks[0]?.newStart === 1 ? hunks[0].lines.filter((line) => line[0] !== '-') : [];
  return /^.version https:\/\/git-lfs\./.test(lines[0] ?? '') && lines.some((line) => line.startsWith('+oid sha256:'));
}

/** The part of a commit message that `git am` takes for the patch, because a line in it looked like the start of one. */
function messageInPatch(text: string): string {
  // A message may quote a whole patch with its diffstat, so the real one is the last.
  const rule = [...text.matchAll(/(?<=^|\n)---\n(?: \S.*\|.*\n)+ \d+ files? changed/g)].at(-1)?.index;
  if (rule !== undefined) return text.slice(0, rule);
  // Without a diffstat, git puts an empty line between the message and the diff, and none between two text files.
  const start = text.lastIndexOf('\n\ndiff --git ');
  const before = text.slice(0, Math.max(0, start));
  return /^(diff --git |--- \S)/.test(before) && !before.includes('\nGIT binary patch\n') ? before : '';
}

/** A cut between two hunks leaves a sound diff. The diffstat gives it away, unless a signature shows that it is whole. */
function isCutOff(text: string, files: readonly FileDiff[]): boolean {
  const stat = /^ (\d+) files? changed(?:, (\d+) insertions?\(\+\))?(?:, (\d+) deletions?\(-\))?$/m.exec(text);
  if (!stat || /\n-- \n(?![ +-])/.test(text.slice(-4096))) return false;
  const [changed = 0, added = 0, removed = 0] = stat.slice(1).map((digits) => Number(digits ?? 0));
  const binaries = text.slice(0, stat.index).match(/\| +Bin \d/g)?.length ?? 0;
  return (
    files.length < changed ||
    countLines(files, '+') < added ||
    countLines(files, '-') < removed ||
    files.filter(({ header }) => header.some((line) => /^(GIT binary patch|Binary files )/.test(line))).length <
      binaries ||
    files.some(endsInItsHeader)
  );
}

/** Only an empty file, a new mode, a plain rename and a binary file, which has two hunks of its own, need no lines. */
function endsInItsHeader({ header, hunks }: FileDiff): boolean {
  const complete = /^(new mode |(rename|copy) to |Binary files |index .*\b(e69de29|473a0f4))/.test(header.at(-1) ?? '');
  return hunks.length === 0 && !complete && header.filter((line) => /^(literal|delta) /.test(line)).length < 2;
}

function lacksPrefixes({ header }: FileDiff): boolean {
  const names = header[0]?.startsWith('diff --git ') ? header[0].slice('diff --git '.length) : '';
  const moved = header.flatMap((line) => /^(?:rename|copy) (?:from|to) (.*)/.exec(line)?.[1] ?? []).join(' ');
  const half = names.slice(0, names.length / 2);
  return names !== '' && (names === moved || names === `${half} ${half}`);
}

/** A new text file is in the patch whole, so the blob id in its header shows whether every byte survived. */
function matchesItsBlob({ from, header, hunks }: FileDiff): boolean {
  const id = header.flatMap((line) => /^index 0+\.\.([0-9a-f]+)/.exec(line)?.[1] ?? [])[0];
  const lines = hunks[0]?.lines;
  if (from !== undefined || !id || !lines || header.includes('new file mode 160000')) return true;
  const text = lines.flatMap((line) => (line[0] === '+' ? `${line.slice(1)}\n` : [])).join('');
  const content = lines.at(-1)?.startsWith('\\') ? text.slice(0, -1) : text;
  const blob = `blob ${content.length}\0${content}`;
  return ['sha1', 'sha256'].some((hash) => createHash(hash).update(blob, 'latin1').digest('hex').startsWith(id));
}

/** Halves the series until the patch that git refuses is found. */
async function malformed(scratch: ScratchRepository, patches: readonly Mail[], reason: string): Promise<Failure> {
  let [low, high] = [0, patches.length];
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    const firstHalf = patches.slice(low, middle).map(({ patch }) => patch);
    if (typeof (await pathsInPatches(scratch, firstHalf)) === 'string') high = middle;
    else low = middle;
  }
  return new Failure(
    `${nameOf(patches[low], low)} is cut off or damaged: ${reason}`,
    'make it again, and send it unedited',
  );
}

function leavesTheTree(path: string): boolean {
  const parts = path.replace(/\p{Cf}/gu, '').split(/[/\\]/);
  return path.startsWith('/') || parts.some((part) => part === '..' || /^(\.git|git~1)[. ]*(:|$)/i.test(part));
}

function nameOf(mail: Mail | undefined, index: number): string {
  return `patch ${index + 1}${mail?.title ? ` ('${mail.title.slice(0, 60)}')` : ''}`;
}
