import { isUtf8 } from 'node:buffer';
import { hideMailAddresses } from './mail-addresses.ts';

/**
 * Decodes a byte string as UTF-8 if it is valid, and otherwise as Latin-1. A byte string has one character for each
 * byte, which is how names and diffs come from git.
 */
export function decodeByteString(bytes: string): string {
  if (!/[\x80-\xff]/.test(bytes)) return bytes;
  const buffer = Buffer.from(bytes, 'latin1');
  return isUtf8(buffer) ? buffer.toString() : bytes;
}

/** Decodes a name or a message from git, and hides the mail addresses in it. */
export function decodeForPublishing(bytes: string): string {
  return hideMailAddresses(decodeByteString(bytes));
}

/** Cuts a text that is too long, never within a surrogate pair, and marks the cut with an ellipsis. */
export function truncateWithEllipsis(text: string, maxLength: number): string {
  if (text.length <= maxLength) return text;
  return `${text.slice(0, maxLength).replace(/[\ud800-\udbff]$/, '')}…`;
}
