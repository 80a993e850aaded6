import { Failure } from '../errors/failure.ts';
import type { Ident } from './am.ts';
import { git } from './run.ts';

/** Who git would name as the author of a commit made here; nothing if it does not know. */
export async function currentUser(): Promise<Ident | undefined> {
  const { stdout } = await git('here', ['var', 'GIT_AUTHOR_IDENT'], { expect: 'any' });
  const [, name, email] = /^(.+) <(.+)> \d+/.exec(stdout) ?? [];
  return name && email ? { name, email } : undefined;
}

/** The editor that git would start, as a line for `sh`. */
export async function editorCommand(): Promise<string> {
  const editor = (await git('here', ['var', 'GIT_EDITOR'], { expect: 'any' })).stdout.trim();
  if (editor === '')
    throw new Failure('there is no editor', "set one with 'git config --global core.editor <program>'");
  return editor;
}
