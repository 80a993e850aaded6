import { runProgram } from '../process/run.ts';
import { findOnPath } from '../process/search-path.ts';

/** The exit code of `ssh-add` when it cannot reach an agent. */
const NO_AGENT = 2;

/** Returns the name and version of the installed ssh, such as `OpenSSH_9.2p1`, or undefined if there is none. */
export async function sshVersion(): Promise<string | undefined> {
  if (!findOnPath('ssh')) return undefined;
  const { stderr } = await runProgram('ssh', ['-V']);
  return stderr.trim().split(/[ ,]/)[0];
}

/** Checks whether an ssh agent is listening on a socket. */
export async function isAgentListening(socket: string): Promise<boolean> {
  if (!findOnPath('ssh-add')) return false;
  const { code } = await runProgram('ssh-add', ['-l'], { env: { SSH_AUTH_SOCK: socket } });
  return code !== NO_AGENT;
}
