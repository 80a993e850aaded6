import { Failure } from '../errors/failure.ts';

/**
 * Decodes text that a person saved from any editor: UTF-8 or UTF-16, with or without a byte-order mark. Line ends
 * become `\n`. `subject` names the input in the error message.
 */
export function decodeText(bytes: Uint8Array, subject: string): string {
  try {
    const text = new TextDecoder(detectEncoding(bytes), { fatal: true }).decode(bytes);
    return text.replaceAll('\ufeff', '').replace(/\r\n?/g, '\n');
  } catch (error) {
    throw new Failure(`${subject} is not UTF-8 or UTF-16 text`, 'save it as UTF-8').withCause(error);
  }
}

/** Recognises UTF-16 by its byte-order mark, or by the zero byte that it has in an ASCII first character. */
function detectEncoding([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}
