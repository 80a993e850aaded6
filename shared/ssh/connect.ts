import { setTimeout as sleep } from 'node:timers/promises';
import { setting } from '../config/settings.ts';
import { reasonIn } from '../git/run.ts';
import type { Shell } from '../git/scripts.ts';
import type { SshHost } from '../git/url.ts';
import { type Child, finish, start } from '../process/child.ts';
import { Silence, Unreachable, unlessSilent } from '../process/silence.ts';
import { canPrompt, withTerminal } from '../terminal/progress.ts';
import { type Dial, type SshCommand, shellArgs, sshCommand } from './command.ts';
import { takeTurn } from './turns.ts';

export const LOST = 'the connection was lost';

const SSH_FAILED = 255;
const NOT_FOUND = 127;
const NEEDS_A_PERSON = /Permission denied \(|Host key verification failed/;
/** A crowded sshd, or a shared connection that has just ended. */
const WORTH_RETRYING = /kex_exchange_identification|mux_client_/;

/** Starts a command on a host, and returns once it has printed something or ended. */
export async function connect(host: SshHost, command: string, dial: Dial): Promise<Child> {
  const ssh = await sshCommand(host, dial);
  const turn = await takeTurn(ssh, dial.config);
  try {
    const child = await logIn(ssh, command, setting(dial.config, 'timeout'));
    turn.connected();
    void child.exited.then(turn.end);
    const dismiss = (lastWords?: string): void => {
      child.dismiss(lastWords);
      turn.end();
    };
    return { ...child, dismiss };
  } catch (error) {
    turn.connected(error);
    turn.end();
    throw error;
  }
}

/** A shell on the host. Whatever its login shell is, the scripts run in `sh`. */
export function shellOn(host: SshHost, dial: Dial): Shell {
  const PATIENCE_FOR_WORK = 50;
  return async (script) => {
    const child = await connect(host, 'echo && exec sh -s', dial);
    const patience = PATIENCE_FOR_WORK * setting(dial.config, 'timeout');
    const result = await unlessSilent(patience, child.kill, () => finish(child, script));
    if (result.code === SSH_FAILED) throw new Unreachable(whyLost(result.stderr));
    return result;
  };
}

export function needsAPerson(stderr: string): boolean {
  return NEEDS_A_PERSON.test(stderr);
}

/** Tries without prompts first, so that they come one at a time and no timeout runs while somebody types. */
async function logIn(ssh: SshCommand, command: string, timeout: number): Promise<Child> {
  const launch = (interactive: boolean): Promise<Child> =>
    start('sh', shellArgs(ssh.line(interactive), [...ssh.target, command]), { interactive });
  const deadline = Date.now() + timeout / 4;

  for (let attempt = 1; ; attempt++) {
    let child = await launch(false);
    let refused = await unlessSilent(timeout, child.kill, () => wasRefused(child)).catch(async (error) => {
      if (error instanceof Silence && ssh.shares) await stopSharing(ssh);
      throw error;
    });
    if (refused && needsAPerson(child.errors()) && canPrompt()) {
      refused = await withTerminal(async () => {
        child = await launch(true);
        return wasRefused(child);
      });
    }
    if (!refused) return child;
    if (attempt === 3 || Date.now() > deadline || !WORTH_RETRYING.test(child.errors()))
      throw refusal(ssh, child.errors());
    await sleep(attempt * 200 * (0.5 + Math.random()));
  }
}

async function wasRefused(child: Child): Promise<boolean> {
  if (await child.spoke) return false;
  const code = await child.exited;
  return code === SSH_FAILED || (code === NOT_FOUND && child.errors().startsWith('git-relay:'));
}

function refusal(ssh: SshCommand, stderr: string): Unreachable {
  const hints = needsAPerson(stderr) ? [`make 'ssh ${ssh.target.join(' ')}' log in without asking anything`] : [];
  return new Unreachable(whyLost(stderr), ...hints);
}

/** When a shared connection ends, its sessions print nothing, or ssh's inner workings. */
function whyLost(stderr: string): string {
  return reasonIn(stderr.replace(/^mux_client_.*/gm, ''), LOST);
}

/** A shared connection to a host that froze would swallow every later command too. */
async function stopSharing(ssh: SshCommand): Promise<void> {
  const child = await start('sh', shellArgs(ssh.line(false), ['-O', 'stop', ...ssh.target]));
  await unlessSilent(1000, child.kill, () => finish(child)).catch(() => undefined);
}
