import { mailTextOf, survivesMail } from '../../../../shared/git/patches/commit-text.ts';
import {
  formatPatches,
  type ListedCommit,
  PATCH_SIGNATURE,
  readCommitDiffs,
} from '../../../../shared/git/patches/format-patch.ts';
import { composeMail } from './compose-mail.ts';

/**
 * Returns an mbox for commits of the current repository, which must form a straight line and must not be empty. The
 * mails are those of `git format-patch`, except that a mail is composed here if `git am` would change its author or
 * message.
 */
export async function formatCommitsAsMbox(commits: readonly ListedCommit[]): Promise<Buffer> {
  const base = commits[0]?.parents[0];
  const mbox = await formatPatches(base, commits.at(-1)?.oid ?? '');
  const commitsToCompose = commits.filter(({ text }) => !survivesMail(text));
  if (commitsToCompose.length === 0) return mbox;

  const diffs = await readCommitDiffs(commitsToCompose.map(({ oid }) => oid));
  const offsets = findMailOffsets(mbox, commits);
  const mails = commits.map(({ oid, text }, index) => {
    const diff = diffs.get(oid);
    if (!diff) return mbox.subarray(offsets[index], offsets[index + 1]);
    const mailText = mailTextOf(text);
    const tag = commits.length > 1 ? `[PATCH ${index + 1}/${commits.length}]` : '[PATCH]';
    const baseLine = index === 0 && base ? `\nbase-commit: ${base}\n` : '';
    const patch = Buffer.concat([Buffer.from('---\n'), diff, Buffer.from(`${baseLine}-- \n${PATCH_SIGNATURE}\n\n`)]);
    return composeMail({ ...mailText, subject: `${tag} ${mailText.subject}`, patch, exact: text });
  });
  return Buffer.concat(mails);
}

/**
 * Returns where each commit's mail starts in the output of `git format-patch`. No message can quote the id of a later
 * commit, so the offsets are right whatever the messages say.
 */
function findMailOffsets(mbox: Buffer, commits: readonly ListedCommit[]): number[] {
  const offsets: number[] = [];
  for (const { oid } of commits) {
    const offset = mbox.indexOf(`From ${oid} `, offsets.at(-1) ?? 0);
    if (offset === -1) throw new Error(`git format-patch left out ${oid}`);
    offsets.push(offset);
  }
  return offsets;
}
