import { digest, randomHex } from '../text/hash.ts';
import { KEY_LENGTH } from './events.ts';

/** What the Message-ID of a mail from `git pr send` says, so that even a lone reply finds its way back. */
export interface Origin {
  readonly request: string;
  /** The id of the revision's event. */
  readonly revision: string;
  /** 0 for the cover letter. */
  readonly number: number;
}

export function messageIdFor({ request, revision, number }: Origin, domain: string): string {
  return `git-pr.${request}.${revision}.${number}.${randomHex(12)}@${domain}`;
}

export function originOf(messageId: string): Origin | undefined {
  const [, request, revision = '', number] = /^git-pr\.([0-9a-f]{16})\.([0-9a-f]+)\.(\d{1,5})\./.exec(messageId) ?? [];
  return request === undefined ? undefined : { request, revision, number: Number(number) };
}

/** Stands for a mail in a request's log and in the index. */
export function mailKey(messageId: string): string {
  return digest(`mail ${messageId}`, KEY_LENGTH);
}

/** Stands for the versions of a series that share no thread. */
export function titleKey(sender: string, title: string): string {
  return digest(`title ${sender} ${title}`.toLowerCase(), KEY_LENGTH);
}
