import { posix } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { setting } from '../config/settings.ts';
import { Failure } from '../errors/failure.ts';
import { errorLines, isErrorOfKind, reasonIn } from '../git/errors.ts';
import type { Shell } from '../git/scripts.ts';
import type { SshHost } from '../git/url.ts';
import { type Child, finish, start } from '../process/child.ts';
import { Silence, Unreachable, withIdleTimeout } from '../process/idle-timeout.ts';
import { quote } from '../process/quote.ts';
import type { Finished } from '../process/run.ts';
import { canPrompt, withTerminal } from '../terminal/progress.ts';
import { type SshCommand, type SshOptions, shellArgs, sshCommand } from './command.ts';
import { takeConnectionSlot } from './connection-slots.ts';
import { gitOn, hostText } from './host-git.ts';

export const LOST = 'the connection was lost';

const SSH_FAILED = 255;
const NOT_FOUND = 127;

/** Starts a command on a host, and returns once it has printed something or ended. */
export async function connect(host: SshHost, command: string, sshOptions: SshOptions): Promise<Child> {
  const ssh = await sshCommand(host, sshOptions);
  const turn = await takeConnectionSlot(ssh, sshOptions.config);
  try {
    const child = await logIn(ssh, command, setting(sshOptions.config, 'timeout'));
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
export function shellOn(host: SshHost, sshOptions: SshOptions): Shell {
  const PATIENCE_FOR_WORK = 50;
  return async (script) => {
    const child = await connect(host, 'echo && exec sh -s', sshOptions);
    const patience = PATIENCE_FOR_WORK * setting(sshOptions.config, 'timeout');
    const git = gitOn(host, sshOptions.config);
    const setPath = git ? `PATH=${quote(posix.dirname(git))}:$PATH; export PATH\n` : '';
    const result = await withIdleTimeout(patience, child.kill, ({ heard }) => {
      child.stderr.on('data', heard);
      return finish(child, setPath + script);
    });
    if (result.code === SSH_FAILED) throw new Unreachable(reasonIn(result.stderr, LOST));
    // The empty line from `echo` has not come, so the account does not run what it is asked to.
    if (result.code !== 0 && !/(^|\n)\n/.test(result.stdout)) throw noShell(host, result);
    return result;
  };
}

/** Whether a login that failed with this output may succeed with a prompt. `ssh -q` does not say why it failed. */
export function mayNeedPrompt(stderr: string): boolean {
  return isErrorOfKind(stderr, 'needsLogin') || errorLines(stderr).length === 0;
}

/** Tries without prompts first, so that they come one at a time and no timeout runs while somebody types. */
async function logIn(ssh: SshCommand, command: string, timeout: number): Promise<Child> {
  const launch = (interactive: boolean): Promise<Child> =>
    start('sh', shellArgs(ssh.line(interactive), [...ssh.target, command]), { interactive });
  const deadline = Date.now() + timeout / 4;

  for (let attempt = 1; ; attempt++) {
    let child = await launch(false);
    let refused = await withIdleTimeout(timeout, child.kill, () => wasRefused(child)).catch(async (error) => {
      if (error instanceof Silence && ssh.shares) await stopSharing(ssh);
      throw error;
    });
    if (refused && mayNeedPrompt(child.errors()) && canPrompt()) {
      refused = await withTerminal(async () => {
        child = await launch(true);
        return wasRefused(child);
      });
    }
    if (!refused) return child;
    if (attempt === 3 || Date.now() > deadline || !isErrorOfKind(child.errors(), 'temporary'))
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
  const hints = isErrorOfKind(stderr, 'needsLogin')
    ? [`make 'ssh ${ssh.target.join(' ')}' log in without asking anything`]
    : [];
  return new Unreachable(reasonIn(stderr, LOST), ...hints);
}

function noShell(host: SshHost, { stdout, stderr }: Finished): Failure {
  const name = hostText(host);
  return new Failure(
    `'${name}' does not run shell commands for this account: ${reasonIn(`${stderr}\n${stdout}`)}`,
    'a host needs a shell, which git-shell and forges do not give',
    `without one, create the repository there yourself, and run 'git hub peer add <alias> ${host.destination}:<path> --private'`,
  );
}

/** A shared connection to a host that froze would swallow every later command too. */
async function stopSharing(ssh: SshCommand): Promise<void> {
  const child = await start('sh', shellArgs(ssh.line(false), ['-O', 'stop', ...ssh.target]));
  await withIdleTimeout(1000, child.kill, () => finish(child)).catch(() => undefined);
}
