import { encodeHeaderWord } from '../write/mail-headers.ts';

// Decodes Latin-1 and windows-1252 in the same way on every version of Node. Node 20 decodes windows-1252 as Latin-1,
// and later versions decode Latin-1 as windows-1252. The two differ in the bytes 0x80 to 0x9F, which are control
// characters in Latin-1.

/** The characters of windows-1252 for the bytes 0x80 to 0x9F. */
const WINDOWS_1252_CHARACTERS = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
/** Matches an RFC 2047 encoded word in either charset, such as `=?iso-8859-1?q?Andr=E9?=`. */
const WESTERN_ENCODED_WORD =
  /=\?((?:windows-|(?:x-)?cp)1252|iso[-_]?8859-1|latin-?1)(?:\*[\w-]*)?\?([qb])\?([^?]*)\?=/gi;

/** Reinterprets text that was decoded as Latin-1 as windows-1252, which is how mail programs show it. */
export function latin1ToWindows1252(text: string): string {
  return text.replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252_CHARACTERS.charAt(control.charCodeAt(0) - 0x80));
}

/**
 * Recodes a header's Latin-1 and windows-1252 encoded words to UTF-8. Like git, it trusts the charset that each names.
 */
export function recodeWesternWords(header: string): string {
  return header.replace(WESTERN_ENCODED_WORD, (_, charset: string, encoding: string, data: string) => {
    const isBase64 = encoding.toLowerCase() === 'b';
    const latin1 = isBase64 ? Buffer.from(data, 'base64').toString('latin1') : decodeQEncoding(data);
    const text = charset.endsWith('1252') ? latin1ToWindows1252(latin1) : latin1;
    return encodeHeaderWord(text);
  });
}

function decodeQEncoding(data: string): string {
  return data
    .replaceAll('_', ' ')
    .replace(/=([0-9a-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}
