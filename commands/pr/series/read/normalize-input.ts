import { Failure } from '../../../../shared/errors/failure.ts';
import { MAIL_HEADERS, MAX_HEADER_BYTES } from '../../../../shared/requests/mail/detect-mail.ts';

/**
 * How a shell or an editor, usually on Windows, changed the input when saving it. The value completes the sentence "the
 * input was saved ...". Converting the input back cannot always restore every byte.
 */
export type ResavedAs = 'as UTF-16' | 'with CRLF line ends';

/** Patch input that has been converted back to the bytes that git wrote. */
export interface NormalizedInput {
  readonly bytes: Buffer;
  /** `diff` is the output of `git diff`, which has no author or message. */
  readonly kind: 'mail' | 'diff';
  readonly resaved: ResavedAs | undefined;
}

/** The hint for input that was damaged when it was saved. */
const SEND_UNCHANGED_HINT =
  "let git write the file ('git format-patch --output=series.mbox <range>') and send its bytes, or use 'git pr create'";

/** Matches a file header or hunk header in a diff that was made with `--color`. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: a colour code starts with a control character
export const COLOURED_DIFF = /(?<=^|\n)\x1b\[[\d;]*m(diff --git |@@ -)/;

const DIFF_START = /^(diff -|Index: |--- \S)/;
/**
 * Matches a line that `git diff` prints before the diff with --stat, --shortstat, --numstat, --raw, --summary or
 * --dirstat.
 */
const DIFFSTAT_LINE =
  /^( *\S.* \| +(\d|Bin)| *\d+ files? changed|[\d-]+\t[\d-]+\t|:\d{6} \d{6} | *(create|delete) mode | *[\d.]+% )/;
const MAX_DIFFSTAT_LINE_LENGTH = 1000;

/**
 * Undoes what a shell or an editor did on saving patches: UTF-16, byte-order marks, CRLF line ends and leading blank
 * lines. Throws an error that names the likely mistake if the input is neither a mail nor a diff.
 */
export function normalizeInput(input: Buffer): NormalizedInput {
  const utf16Encoding = detectUtf16(input);
  const saved = (utf16Encoding ? convertFromUtf16(input, utf16Encoding) : input).toString('latin1');
  // Files that were saved one by one and then joined have a byte-order mark each.
  const text = saved.replace(/^(\xef\xbb\xbf|[ \t\r\n]+){1,99}/, '').replace(/\n\xef\xbb\xbf(?=From )/g, '\n');
  if (text === '') {
    throw new Failure(
      'the input is empty',
      "'git format-patch --stdout' prints nothing without a range: try 'git format-patch origin/main --stdout'",
    );
  }
  const kind = detectInputKind(text);

  // git ends its own lines with LF, so a CR on the first line means that one was added to every line.
  const hasCrlf = /^[^\n]*\r\n/.test(text.slice(0, MAX_HEADER_BYTES));
  const bytes = Buffer.from(hasCrlf ? text.replaceAll('\r\n', '\n') : text, 'latin1');
  if (utf16Encoding) return { bytes, kind, resaved: 'as UTF-16' };
  return { bytes, kind, resaved: hasCrlf ? 'with CRLF line ends' : undefined };
}

/** Returns the error for a diff that was made with `--color`. `subject` names the input or the patch. */
export function colourCodesError(subject: string): Failure {
  return new Failure(`${subject} has colour codes in it, so git cannot apply it`, "make it with '--no-color'");
}

function detectInputKind(text: string): NormalizedInput['kind'] {
  const start = text.slice(0, MAX_HEADER_BYTES);
  if (DIFF_START.test(start)) return 'diff';
  if (MAIL_HEADERS.test(start)) return 'mail';
  if (startsWithDiffstat(start) && text.includes('\ndiff --git ')) return 'diff';
  throw notAPatchError(start);
}

function startsWithDiffstat(text: string): boolean {
  return DIFFSTAT_LINE.test(text.slice(0, MAX_DIFFSTAT_LINE_LENGTH));
}

/** Guesses from the start of the input what was sent in place of a patch. */
function notAPatchError(start: string): Failure {
  const formatPatchHint = "send the output of 'git format-patch <range> --stdout'";
  const [firstLine = ''] = start.split('\n', 1);
  const isBinary = start.includes('\0');
  if (/^(?=\S*\d{4}-)\S*\.patch\r?$/.test(firstLine))
    return new Failure('the input is a list of file names, not a patch', "add '--stdout' to 'git format-patch'");
  if (/^commit [0-9a-f]{7}/.test(start))
    return new Failure("the input comes from 'git show' or 'git log', which 'git am' cannot apply", formatPatchHint);
  if (start.startsWith('\x1b[') || COLOURED_DIFF.test(start)) return colourCodesError('the input');
  if (startsWithDiffstat(start))
    return new Failure('the input is a diffstat without its diff', "add '-p' to '--stat', or leave '--stat' out");
  if (/^From [^\r\n]*\r[^\n]/.test(start))
    return new Failure('the input has CR alone for its line ends, so it is not a patch', SEND_UNCHANGED_HINT);
  if (start.startsWith('From ') && !start.includes('\n\n') && !isBinary)
    return new Failure('the input is cut off in the headers of its first mail', 'send it again');
  const description = isBinary ? 'binary data' : 'neither a mail nor a diff';
  return new Failure(`the input is not a patch: it is ${description}`, formatPatchHint);
}

/** Recognises UTF-16 by its byte-order mark, or by ASCII characters that alternate with NUL bytes. */
function detectUtf16(input: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  const start = input.toString('latin1', 0, 8);
  if (start.startsWith('\xff\xfe') || /^([\n\r -~]\0){4}/.test(start)) return 'utf-16le';
  if (start.startsWith('\xfe\xff') || /^(\0[\n\r -~]){4}/.test(start)) return 'utf-16be';
  return undefined;
}

function convertFromUtf16(input: Buffer, encoding: string): Buffer {
  try {
    return Buffer.from(new TextDecoder(encoding, { fatal: true }).decode(input));
  } catch (error) {
    throw new Failure('the input starts as UTF-16, but is cut off or is not text', SEND_UNCHANGED_HINT).withCause(
      error,
    );
  }
}

/** Returns the error for input that could not be converted back. `damagedPart` names the file or the patch. */
export function damagedBySavingError(damagedPart: string, resaved: ResavedAs): Failure {
  return new Failure(`the input was saved ${resaved}, which damaged ${damagedPart}`, SEND_UNCHANGED_HINT);
}
