import { decodeCommitBytes, splitCommitMessage } from '../../../../shared/git/patches/commit-text.ts';
import type { ListedCommit } from '../../../../shared/git/patches/format-patch.ts';

// A commit is recognised in a request by its author, author date and subject, which survive a rebase or an amendment.

/** Returns the key by which a local commit is matched with a request's patches. */
export function commitKey({ text }: ListedCommit): string {
  return `${decodeCommitBytes(text.email)} ${authorTime({ text })} ${splitCommitMessage(text).subject}`;
}

/** Returns the key of a request's patch, which equals the `commitKey` of the commit that the patch was made from. */
export function patchKey({ email, date, subject }: Readonly<Record<'email' | 'date' | 'subject', string>>): string {
  return `${email} ${Date.parse(date)} ${subject}`;
}

/** Returns a commit's author date, in milliseconds since 1970. */
export function authorTime({ text }: Pick<ListedCommit, 'text'>): number {
  return Number.parseInt(text.date, 10) * 1000;
}
