import type { MailInfo } from '../../../shared/git/mail.ts';
import type { Mail } from '../../../shared/requests/mails.ts';
import { headerText } from '../series/compose.ts';

/** A revision as it is to go to a list. */
export interface Outgoing {
  readonly patches: readonly Mail[];
  readonly version: number;
  /** Such as `PATCH` or `RFC net-next`. */
  readonly prefix: string;
  /** Missing if there is to be no cover letter. */
  readonly cover: { readonly title: string; readonly description: string; readonly diffstat: string } | undefined;
  /** What changed since the version before, under its heading. */
  readonly changes: string;
  readonly base: string | undefined;
  messageId(number: number): string;
}

/** The files for `git send-email`, in order. Their bodies are bare bytes: it cannot add an author to an encoded one. */
export function outgoingMails({ patches, version, prefix, cover, changes, base, messageId }: Outgoing): Buffer[] {
  const total = String(patches.length);
  const subject = (number: number, title: string): string => {
    const place = cover || patches.length > 1 ? `${String(number).padStart(total.length, '0')}/${total}` : '';
    return `${headerText(`[${[prefix, version > 1 && `v${version}`, place].filter(Boolean).join(' ')}]`)} ${headerText(title)}`;
  };
  const file = (number: number, title: string, headers: readonly string[], body: Buffer): Buffer => {
    const all = [
      ...[`Message-Id: <${messageId(number)}>`, ...headers, `Subject: ${subject(number, title)}`],
      ...['MIME-Version: 1.0', 'Content-Type: text/plain; charset=UTF-8', 'Content-Transfer-Encoding: 8bit'],
    ];
    return Buffer.concat([Buffer.from(`${all.join('\n')}\n\n`), body]);
  };
  const mails = patches.map((mail, index) => {
    const title = mail.prefix.includes('[REVIEW]') ? `[REVIEW] ${mail.title}` : mail.title;
    const patch = !cover && index === 0 ? withNotes(mail.patch, changes) : mail.patch;
    return file(index + 1, title, [`From: ${authorOf(mail)}`], Buffer.concat([mail.message, patch]));
  });
  if (!cover) return mails;
  const namesBase = patches.some(({ patch }) => patch.includes('\nbase-commit: '));
  const parts = [
    cover.description,
    shortlog(patches),
    cover.diffstat,
    changes,
    base && !namesBase && `base-commit: ${base}`,
  ];
  const body = parts.flatMap((part) => (part ? `${part.trimEnd()}\n` : [])).join('\n');
  return [file(0, cover.title, [], Buffer.from(body)), ...mails];
}

function shortlog(patches: readonly Mail[]): string {
  const authors = [...new Set(patches.map(({ author }) => author))].sort();
  const titlesOf = (name: string): string[] =>
    patches.filter(({ author }) => author === name).map(({ title }) => `  ${title}\n`);
  return authors.map((name) => `${name} (${titlesOf(name).length}):\n${titlesOf(name).join('')}`).join('\n');
}

/** Below the `---` line, where `git am` takes them for neither message nor diff. */
function withNotes(patch: Buffer, notes: string): Buffer {
  if (notes === '') return patch;
  const rest = patch.toString('latin1', 0, 4) === '---\n' ? patch.subarray(4) : patch;
  return Buffer.concat([Buffer.from(`---\n${notes.trimEnd()}\n\n`), rest]);
}

function authorOf({ author, email }: MailInfo): string {
  const name = /^[\w -]*$/.test(author) || /[^ -~]/.test(author) ? author : `"${author.replace(/["\\]/g, '\\$&')}"`;
  return `${headerText(name)} <${email.replace(/[\p{Cc}<>]/gu, '')}>`;
}
