import { randomHex, shortHash } from '../../text/hash.ts';
import { KEY_LENGTH } from '../events/event-format.ts';

/**
 * The patch that a mail from `git pr send` carries. It is encoded in the mail's Message-ID, so that a reply finds its
 * request and patch even if it is imported without the rest of the thread.
 */
export interface SentMailOrigin {
  /** The id of the request. */
  readonly request: string;
  /** The id of the revision's event. */
  readonly revision: string;
  /** The number of the patch in the series, or 0 for the cover letter. */
  readonly number: number;
}

/** Returns a unique Message-ID, without angle brackets, that `parseMessageId` can trace back to its patch. */
export function newMessageId({ request, revision, number }: SentMailOrigin, domain: string): string {
  return `git-pr.${request}.${revision}.${number}.${randomHex(12)}@${domain}`;
}

/** Returns the patch that a Message-ID names, or undefined if `git pr send` did not make the id. */
export function parseMessageId(messageId: string): SentMailOrigin | undefined {
  const [, request, revision = '', number] = /^git-pr\.([0-9a-f]{16})\.([0-9a-f]+)\.(\d{1,5})\./.exec(messageId) ?? [];
  return request === undefined ? undefined : { request, revision, number: Number(number) };
}

/** Returns the hash that identifies a mail in a request's events and in the index. */
export function mailKey(messageId: string): string {
  return shortHash(`mail ${messageId}`, KEY_LENGTH);
}

/** Returns a hash of a series' sender and title, which links versions of the series that are in separate threads. */
export function titleKey(sender: string, title: string): string {
  return shortHash(`title ${sender} ${title}`.toLowerCase(), KEY_LENGTH);
}
