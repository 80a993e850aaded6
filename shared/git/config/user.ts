import { Failure } from '../../errors/failure.ts';
import { git } from '../exec/run.ts';
import type { Ident } from '../patches/apply-mbox.ts';

/** Returns the author that git would record for a commit in the current repository, or undefined if git has none. */
export async function currentUser(): Promise<Ident | undefined> {
  const { stdout } = await git('here', ['var', 'GIT_AUTHOR_IDENT'], { expect: 'any' });
  const [, name, email] = /^(.+) <(.+)> \d+/.exec(stdout) ?? [];
  return name && email ? { name, email } : undefined;
}

/** Returns the editor that git would start, as a command line for `sh`. Throws if there is none. */
export async function editorCommand(): Promise<string> {
  const editor = (await git('here', ['var', 'GIT_EDITOR'], { expect: 'any' })).stdout.trim();
  if (editor === '')
    throw new Failure('no editor is configured', "set one with 'git config --global core.editor <program>'");
  return editor;
}
