import { mailTextOf, survivesMail } from '../../../shared/git/commit-text.ts';
import { diffsOf, formatPatches, type ListedCommit, SIGNATURE } from '../../../shared/git/format-patch.ts';
import { compose } from './compose.ts';

/**
 * The mails for a straight line of commits in the current repository, none of them empty. They are those of
 * `git format-patch`, except where `git am` would change the author or the message.
 */
export async function mboxFor(commits: readonly ListedCommit[]): Promise<Buffer> {
  const base = commits[0]?.parents[0];
  const mbox = await formatPatches(base, commits.at(-1)?.oid ?? '');
  const awkward = commits.filter(({ text }) => !survivesMail(text));
  if (awkward.length === 0) return mbox;

  const diffs = await diffsOf(awkward.map(({ oid }) => oid));
  // No mail can quote the id of a later commit, so these offsets are right whatever the messages say.
  let offset = 0;
  const starts = commits.map(({ oid }) => {
    offset = mbox.indexOf(`From ${oid} `, offset);
    if (offset === -1) throw new Error(`git format-patch left out ${oid}`);
    return offset;
  });
  const mails = commits.map(({ oid, text }, index) => {
    const diff = diffs.get(oid);
    if (!diff) return mbox.subarray(starts[index], starts[index + 1]);
    const visible = mailTextOf(text);
    const place = commits.length > 1 ? ` ${index + 1}/${commits.length}` : '';
    const end = `${index === 0 && base ? `\nbase-commit: ${base}\n` : ''}-- \n${SIGNATURE}\n\n`;
    const patch = Buffer.concat([Buffer.from('---\n'), diff, Buffer.from(end)]);
    return compose({ ...visible, subject: `[PATCH${place}] ${visible.subject}`, patch, exact: text });
  });
  return Buffer.concat(mails);
}
