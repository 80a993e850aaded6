import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { Failure, hintsOf, messageOf, UsageError } from '../../../../shared/errors/failure.ts';
import { resolveFromCwd } from '../../../../shared/files/paths.ts';
import { readStream } from '../../../../shared/process/read-stream.ts';
import { normalizeInput } from '../../series/read/normalize-input.ts';
import { formatMboxrd } from '../../series/write/compose-mail.ts';

const MAX_UNZIPPED_BYTES = 256 * 2 ** 20;

/**
 * Reads mboxes, single mails, folders of mails and Maildirs, any of which may be gzipped, into one mbox. Without a
 * path, it reads stdin.
 */
export async function readMailboxes(paths: readonly string[]): Promise<Buffer> {
  if (paths.length === 0 || (paths.length === 1 && paths[0] === '-')) {
    if (process.stdin.isTTY) throw new UsageError('give an mbox, or pipe one in');
    return explainReadError('the input', async () => gunzipIfCompressed(await readStream(process.stdin)));
  }
  const files = (
    await Promise.all(paths.map((path) => explainReadError(`'${path}'`, async () => listMailFiles(path))))
  ).flat();
  const mails: Buffer[] = [];
  for (const file of files) {
    const read = async (): Promise<Buffer> => {
      const bytes = gunzipIfCompressed(readFileSync(resolveFromCwd(file)));
      return files.length === 1 ? bytes : toMbox(bytes);
    };
    mails.push(await explainReadError(`'${file}'`, read));
  }
  return Buffer.concat(mails);
}

/** Returns the path itself if it is a file, or else the files in that folder or Maildir. */
function listMailFiles(path: string): string[] {
  if (!statSync(resolveFromCwd(path)).isDirectory()) return [path];
  const entries = readdirSync(resolveFromCwd(path), { withFileTypes: true });
  const isMaildir = entries.some((entry) => entry.name === 'cur' && entry.isDirectory());
  const filesIn = (folder: string): string[] =>
    readdirSync(resolveFromCwd(folder), { withFileTypes: true })
      .filter((entry) => !entry.name.startsWith('.') && !entry.isDirectory())
      .map(({ name }) => join(folder, name))
      .sort();
  const folders = isMaildir
    ? entries.filter(({ name }) => name === 'cur' || name === 'new').map(({ name }) => join(path, name))
    : [path];
  const files = folders.flatMap(filesIn);
  if (files.length === 0) throw new Failure('it holds no mail');
  return files;
}

function gunzipIfCompressed(bytes: Buffer): Buffer {
  return bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzipSync(bytes, { maxOutputLength: MAX_UNZIPPED_BYTES }) : bytes;
}

/**
 * Converts a saved mail or mbox to an mbox that can be joined with others. If saving has changed the mail, the lines
 * after the separator keep CRLF, so that the mail reader notices and checks the patches for damage.
 */
function toMbox(saved: Buffer): Buffer {
  const { bytes, kind, resaved } = normalizeInput(saved);
  if (kind === 'diff') throw new Failure('it is a bare diff, not a mail');
  const mbox =
    bytes.toString('latin1', 0, 5) === 'From ' ? Buffer.concat([bytes, Buffer.from('\n')]) : formatMboxrd([bytes]);
  if (!resaved) return mbox;
  const lines = mbox.toString('latin1').split('\n');
  return Buffer.from(`${lines[0]}\n${lines.slice(1, -1).join('\r\n')}\r\n`, 'latin1');
}

/** Runs `read`. If that fails, throws an error that names `source`, without the error code and path that Node adds. */
async function explainReadError<T>(source: string, read: () => Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (error) {
    const reason = messageOf(error).replace(/^E[A-Z]+: |, \w+ '.*$/g, '');
    throw new Failure(`cannot read ${source}: ${reason}`, ...hintsOf(error)).withCause(error);
  }
}
