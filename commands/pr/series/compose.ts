import { exactHeader, mailTextOf } from '../../../shared/git/commit-text.ts';
import type { MailInfo } from '../../../shared/git/mail.ts';
import type { Mail } from '../../../shared/requests/mails.ts';

const SEPARATOR = `From ${'0'.repeat(40)} Mon Sep 17 00:00:00 2001\n`;

/** `git am` drops a CR and splits at such a line; a terminal acts on the other control characters. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what we look for
const FRAGILE = /[\0-\x08\x0b\x0d-\x1f\x7f]|\xc2[\x80-\x9f]|\nFrom [^\n]*\d\d:\d\d/;

/** A mail from which plain `git am` makes the author's commit. Most are that as they came. */
export function printable(mail: Mail, review: boolean): Buffer {
  const raw = mail.raw.toString('latin1');
  const sturdy = !FRAGILE.test(raw) && raw.endsWith('\n') && !mail.hasUnknownCharset;
  const separated = /^From \S+ +\w{3} \w{3} +\d+ \d\d:\d\d:\d\d \d{4}\n/.test(raw);
  const text = sturdy
    ? separated
      ? raw
      : SEPARATOR + raw.replace(/^From .*\n/, '')
    : compose(mail).toString('latin1');
  const marked = review && !mail.prefix.includes('[REVIEW]');
  return Buffer.from(marked ? text.replace(/^Subject:/im, '$& [REVIEW]') : text, 'latin1');
}

/** Writes a mail from its parts, with the body in base64 if it would not survive as it is. */
export function compose({ subject, patch, exact, ...text }: MailInfo): Buffer {
  const { author, email, date, message } = exact ? mailTextOf(exact) : text;
  const body = Buffer.concat([message, patch]);
  const lines = `\n${body.toString('latin1')}`;
  const encoded = FRAGILE.test(lines) || !lines.endsWith('\n');
  const [, tag = '', rest = ''] = /^(\[[\w /.-]*\] )?(.*)$/s.exec(subject) ?? [];
  const headers = [
    fromHeader(author, email),
    ...(date ? [`Date: ${date.replace(/[^ -~]/g, '')}`] : []),
    `Subject: ${tag}${headerText(rest)}`,
    'MIME-Version: 1.0',
    'Content-Type: text/plain; charset=UTF-8',
    `Content-Transfer-Encoding: ${encoded ? 'base64' : '8bit'}`,
    ...(exact ? [exactHeader(exact)] : []),
  ];
  const content = encoded ? Buffer.from(`${body.toString('base64').replace(/.{1,76}/g, '$&\n')}\n`) : body;
  return Buffer.concat([Buffer.from(`${SEPARATOR}${headers.join('\n')}\n\n`), content]);
}

/** Mails as one mbox, from which each comes back byte for byte. */
export function mboxrd(mails: readonly Buffer[]): Buffer {
  const escaped = mails.map((mail) => mail.toString('latin1').replace(/(?<=^|\n)(>*From )/g, '>$1'));
  return Buffer.from(escaped.map((text) => `From mboxrd@z Thu Jan  1 00:00:00 1970\n${text}\n`).join(''), 'latin1');
}

export function fromHeader(name: string, email: string): string {
  return `From: ${headerText(`"${name.replace(/["\\]/g, '\\$&')}"`)} <${email.replace(/[\p{Cc}<>]/gu, '')}>`;
}

export function headerText(text: string): string {
  if (/^[ -~]*$/.test(text) && !text.includes('=?')) return text;
  const words = text.match(/.{1,11}/gsu) ?? [];
  return words.map((word) => `=?UTF-8?B?${Buffer.from(word).toString('base64')}?=`).join('\n ');
}
