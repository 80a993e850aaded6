import { Failure } from '../errors/failure.ts';

export interface Unwrapped {
  readonly bytes: Buffer;
  readonly kind: 'mail' | 'diff';
  /** How Windows had changed it, if it had. Undoing that cannot bring back all that it may have lost. */
  readonly resaved: 'as UTF-16' | 'with CRLF line ends' | undefined;
}

export const SEND_THE_FILE =
  "let git write the file ('git format-patch --output=series.mbox <range>') and send its bytes, or use 'git pr create'";

const MAIL_HEADERS = /^(From [^\n]*\n)?([!-9;-~]+:[^\n]*\n([ \t][^\n]*\n)*){2}/;
const DIFF = /^(diff -|Index: |--- \S)/;
/** A line of what `git diff` prints before the diff with --stat, --shortstat, --numstat, --raw, --summary or --dirstat. */
const STAT =
  /^( *\S.* \| +(\d|Bin)| *\d+ files? changed|[\d-]+\t[\d-]+\t|:\d{6} \d{6} | *(create|delete) mode | *[\d.]+% )/;
const SNIFFED = 65_536;

/** The input as git wrote it, whatever a shell or an editor did on saving it. Refuses what is no patch at all. */
export function unwrap(input: Buffer): Unwrapped {
  const utf16 = utf16Encoding(input);
  const saved = (utf16 ? fromUtf16(input, utf16) : input).toString('latin1');
  // Files that were saved one by one and then joined have a byte-order mark each.
  const text = saved.replace(/^(\xef\xbb\xbf|[ \t\r\n])+/, '').replace(/\n\xef\xbb\xbf(?=From )/g, '\n');
  if (text === '') {
    throw new Failure(
      'the input is empty',
      "'git format-patch --stdout' prints nothing without a range: try 'git format-patch origin/main --stdout'",
    );
  }
  const start = text.slice(0, SNIFFED);
  const hasStat = STAT.test(start.slice(0, 1000)) && text.includes('\ndiff --git ');
  const kind = DIFF.test(start) ? 'diff' : MAIL_HEADERS.test(start) ? 'mail' : hasStat ? 'diff' : undefined;
  if (!kind) throw notAPatch(start);
  // git ends its own lines with LF, so a CR on the first one was added to every line.
  const crlf = /^[^\n]*\r\n/.test(start);
  return {
    bytes: Buffer.from(crlf ? text.replaceAll('\r\n', '\n') : text, 'latin1'),
    kind,
    resaved: utf16 ? 'as UTF-16' : crlf ? 'with CRLF line ends' : undefined,
  };
}

export function startsLikeAMail(piece: Buffer): boolean {
  const start = piece.toString('latin1', 0, SNIFFED);
  return MAIL_HEADERS.test(start) && /^(From|Subject):/im.test(start.split('\n\n', 1)[0] ?? '');
}

function notAPatch(start: string): Failure {
  const pipe = "send the output of 'git format-patch <range> --stdout'";
  if (/^\S*\d{4}-\S*\.patch\r?$/m.test(start.split('\n', 1)[0] ?? ''))
    return new Failure('the input is a list of file names, not a patch', "add '--stdout' to 'git format-patch'");
  if (/^commit [0-9a-f]{7}/.test(start))
    return new Failure("the input comes from 'git show' or 'git log', which 'git am' cannot apply", pipe);
  if (start.startsWith('\x1b[') || COLOURED.test(start)) return hasColour('the input');
  if (STAT.test(start.slice(0, 1000)))
    return new Failure('the input is a diffstat without its diff', "add '-p' to '--stat', or leave '--stat' out");
  if (/^From [^\r\n]*\r[^\n]/.test(start))
    return new Failure('the input has CR alone for its line ends, so it is not a patch', SEND_THE_FILE);
  if (start.startsWith('From ') && !start.includes('\n\n') && !start.includes('\0'))
    return new Failure('the input is cut off in the headers of its first mail', 'send it again');
  const what = start.includes('\0') ? 'binary data' : 'neither a mail nor a diff';
  return new Failure(`the input is not a patch: it is ${what}`, pipe);
}

function utf16Encoding(input: Buffer): string | undefined {
  const start = input.toString('latin1', 0, 8);
  if (start.startsWith('\xff\xfe') || /^([\n\r -~]\0){4}/.test(start)) return 'utf-16le';
  return start.startsWith('\xfe\xff') || /^(\0[\n\r -~]){4}/.test(start) ? 'utf-16be' : undefined;
}

function fromUtf16(input: Buffer, encoding: string): Buffer {
  try {
    return Buffer.from(new TextDecoder(encoding, { fatal: true }).decode(input));
  } catch {
    throw new Failure('the input starts as UTF-16, but is cut off or is not text', SEND_THE_FILE);
  }
}

// Options and settings of the sender's git that make a patch unfit to apply, or make it apply wrongly.

// biome-ignore lint/suspicious/noControlCharactersInRegex: a colour code starts with one
export const COLOURED = /(?<=^|\n)\x1b\[[\d;]*m(diff --git |@@ -)/;

export function hasColour(what: string): Failure {
  return new Failure(`${what} has colour codes in it, so git cannot apply it`, "make it with '--no-color'");
}
