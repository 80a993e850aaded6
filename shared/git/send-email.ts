import { Failure } from '../errors/failure.ts';
import { gitForUser, gitLines } from './run.ts';

export async function demandSendEmail(): Promise<void> {
  if (!(await gitLines('here', ['--list-cmds=main,others'])).includes('send-email'))
    throw new Failure(
      "'git send-email' is not installed",
      "it is often a package of its own, such as Debian's git-email",
    );
}

/** Sends the files as one thread under the first, with the user's own settings. Returns whether git is content. */
export async function sendEmail(files: readonly string[], options: readonly string[]): Promise<boolean> {
  return (
    (await gitForUser(['send-email', '--thread', '--no-chain-reply-to', '--no-format-patch', ...options, ...files])) ===
    0
  );
}
