// Node 20 decodes windows-1252 as Latin-1, and later versions decode Latin-1 as windows-1252. The two differ in the
// bytes 0x80 to 0x9F, which are control characters in Latin-1.

const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const WESTERN_WORD = /=\?((?:windows-|(?:x-)?cp)1252|iso[-_]?8859-1|latin-?1)(?:\*[\w-]*)?\?([qb])\?([^?]*)\?=/gi;

/** Text that was decoded as Latin-1, as a mail program shows it. */
export function asWindows1252(text: string): string {
  return text.replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252.charAt(control.charCodeAt(0) - 0x80));
}

/** A header with its encoded words in these two charsets recoded to UTF-8, each by its label, as git does. */
export function recodeWesternWords(header: string): string {
  return header.replace(WESTERN_WORD, (_, charset: string, encoding: string, data: string) => {
    const latin1 = /b/i.test(encoding)
      ? Buffer.from(data, 'base64').toString('latin1')
      : data
          .replaceAll('_', ' ')
          .replace(/=([0-9a-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
    return `=?UTF-8?B?${Buffer.from(charset.endsWith('1252') ? asWindows1252(latin1) : latin1).toString('base64')}?=`;
  });
}
