import { Failure } from '../../errors/failure.ts';
import { gitForUser, gitLines } from '../exec/run.ts';

/** Throws unless `git send-email` is installed. */
export async function requireSendEmail(): Promise<void> {
  if (!(await gitLines('here', ['--list-cmds=main,others'])).includes('send-email'))
    throw new Failure(
      "'git send-email' is not installed",
      "it is often a package of its own, such as Debian's git-email",
    );
}

/** Sends the files as one thread under the first, with the user's own settings. Returns whether git succeeded. */
export async function sendEmail(files: readonly string[], options: readonly string[]): Promise<boolean> {
  const args = ['send-email', '--thread', '--no-chain-reply-to', '--no-format-patch', ...options, ...files];
  return (await gitForUser(args)) === 0;
}
