import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Failure, hintsOf, messageOf, UsageError } from '../../../../shared/errors/failure.ts';
import { decodeText } from '../../../../shared/files/decode-text.ts';
import { resolveFromCwd } from '../../../../shared/files/paths.ts';
import { editorCommand } from '../../../../shared/git/config/user.ts';
import { readStream } from '../../../../shared/process/read-stream.ts';
import { runAttached } from '../../../../shared/process/run.ts';
import { canPrompt } from '../../../../shared/terminal/progress.ts';

/** `-m` and `-F` for a comment. */
export const commentOptions = {
  message: { short: 'm', value: 'text', many: true, summary: 'a comment; each one given is a paragraph' },
  file: { short: 'F', value: 'file', summary: "read that from a file, or with '-' from stdin", complete: 'files' },
} as const;

/** `-m` and `-F` for a description. */
export const descriptionOptions = {
  ...commentOptions,
  message: { ...commentOptions.message, summary: 'the description; each one given is a paragraph' },
} as const;

/** Returns the text that `-m` or `-F` gives, or undefined if neither option is given. */
export async function readTextOption(values: {
  readonly message: string[];
  readonly file: string | undefined;
}): Promise<string | undefined> {
  const { message, file } = values;
  if (file === undefined) return message.length > 0 ? message.join('\n\n') : undefined;
  if (message.length > 0) throw new UsageError("give either '--message' or '--file'");
  if (file === '-') return decodeText(await readStream(process.stdin), 'the input');
  let bytes: Buffer;
  try {
    bytes = readFileSync(resolveFromCwd(file));
  } catch (error) {
    throw new Failure(`cannot read '${file}': ${messageOf(error)}`).withCause(error);
  }
  return decodeText(bytes, `'${file}'`);
}

/** Checks whether an editor may be started. Without a terminal, only an editor named in GIT_EDITOR is. */
export function canOpenEditor(): boolean {
  return canPrompt() || Boolean(process.env.GIT_EDITOR);
}

/**
 * Lets the user edit a text in git's editor, and passes the result to `use`. If the editor or `use` fails after the
 * user has written something, the file is kept and the error names it.
 */
export async function withEditedText<T>(initial: string, use: (text: string) => Promise<T>): Promise<T> {
  const editor = await editorCommand();
  const file = join(mkdtempSync(join(tmpdir(), 'git-pr-')), 'PR_EDITMSG.md');
  writeFileSync(file, initial);
  try {
    if ((await runAttached('sh', ['-c', `${editor} "$@"`, editor, file])) !== 0)
      throw new Failure(`the editor '${editor}' failed`);
    const result = await use(decodeText(readFileSync(file), 'the text'));
    rmSync(dirname(file), { recursive: true });
    return result;
  } catch (error) {
    const written = readFileSync(file, 'utf8').trim();
    if (written !== '' && written !== initial.trim())
      throw new Failure(messageOf(error), ...hintsOf(error), `what you wrote is in '${file}'`).withCause(error);
    rmSync(dirname(file), { recursive: true });
    throw error;
  }
}
