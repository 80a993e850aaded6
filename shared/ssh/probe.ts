import { findOnPath } from '../process/path.ts';
import { run } from '../process/run.ts';

export async function sshVersion(): Promise<string | undefined> {
  return findOnPath('ssh') && (await run('ssh', ['-V'])).stderr.trim().split(/[ ,]/)[0];
}

export async function agentAnswers(socket: string): Promise<boolean> {
  const NO_AGENT = 2;
  return (
    findOnPath('ssh-add') !== undefined &&
    (await run('ssh-add', ['-l'], { env: { SSH_AUTH_SOCK: socket } })).code !== NO_AGENT
  );
}
