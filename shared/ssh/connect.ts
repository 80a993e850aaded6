import { posix } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { setting } from '../config/settings.ts';
import { Failure } from '../errors/failure.ts';
import { isErrorOfKind, reasonIn, relevantErrorLines } from '../git/errors.ts';
import type { Shell } from '../git/scripts.ts';
import { formatHost, type SshHost } from '../git/url.ts';
import { type Child, finish, start } from '../process/child.ts';
import { Silence, Unreachable, withIdleTimeout } from '../process/idle-timeout.ts';
import { quote } from '../process/quote.ts';
import type { Finished } from '../process/run.ts';
import { canPrompt, withTerminal } from '../terminal/progress.ts';
import { type SshCommand, type SshOptions, shellArgs, sshCommand } from './command.ts';
import { takeConnectionSlot } from './connection-slots.ts';
import { gitOn } from './host-git.ts';

/** The reason to report when a connection ends without an error message. */
export const CONNECTION_LOST = 'the connection was lost';

const SSH_FAILED = 255;
const COMMAND_NOT_FOUND = 127;
const MAX_LOGIN_ATTEMPTS = 3;
/** A script may work without output for this many times `relay.timeout`. */
const SCRIPT_TIMEOUT_FACTOR = 50;

/**
 * Starts a command on a host, and returns once it has printed something or ended. Throws `Unreachable` if ssh fails.
 */
export async function connect(host: SshHost, command: string, sshOptions: SshOptions): Promise<Child> {
  const ssh = await sshCommand(host, sshOptions);
  const slot = await takeConnectionSlot(ssh, sshOptions.config);
  try {
    const child = await logIn(ssh, command, setting(sshOptions.config, 'timeout'));
    slot.finishLogin();
    void child.exited.then(slot.release);
    const dismiss = (finalInput?: string): void => {
      child.dismiss(finalInput);
      slot.release();
    };
    return { ...child, dismiss };
  } catch (error) {
    slot.finishLogin(error);
    slot.release();
    throw error;
  }
}

/** Returns a shell on a host. Its scripts run in `sh`, whatever the account's login shell is. */
export function shellOn(host: SshHost, sshOptions: SshOptions): Shell {
  return async (script) => {
    const child = await connect(host, 'echo && exec sh -s', sshOptions);
    const timeoutMs = SCRIPT_TIMEOUT_FACTOR * setting(sshOptions.config, 'timeout');
    const gitPath = gitOn(host, sshOptions.config);
    const setPath = gitPath ? `PATH=${quote(posix.dirname(gitPath))}:$PATH; export PATH\n` : '';
    const result = await withIdleTimeout(timeoutMs, child.kill, ({ heard }) => {
      child.stderr.on('data', heard);
      return finish(child, setPath + script);
    });
    if (result.code === SSH_FAILED) throw new Unreachable(reasonIn(result.stderr, CONNECTION_LOST));
    // Without the empty line from `echo`, the account has not run our command, as with git-shell or a forge.
    if (result.code !== 0 && !/(^|\n)\n/.test(result.stdout)) throw noShellError(host, result);
    return result;
  };
}

/** Checks whether a failed login may succeed with a prompt. Empty output counts, since `ssh -q` gives no reason. */
function mayNeedPrompt(stderr: string): boolean {
  return isErrorOfKind(stderr, 'needsLogin') || relevantErrorLines(stderr).length === 0;
}

/**
 * Logs in and starts a command, retrying after a temporary error. It tries without prompts first, so that prompts come
 * one at a time and no timeout runs while the user types.
 */
async function logIn(ssh: SshCommand, command: string, timeoutMs: number): Promise<Child> {
  const launch = (interactive: boolean): Promise<Child> =>
    start('sh', shellArgs(ssh.line(interactive), [...ssh.hostArgs, command]), { interactive });
  const deadline = Date.now() + timeoutMs / 4;

  for (let attempt = 1; ; attempt++) {
    let child = await launch(false);
    let hasFailed = await withIdleTimeout(timeoutMs, child.kill, () => loginFailed(child)).catch(async (error) => {
      if (error instanceof Silence && ssh.sharesConnection) await stopSharing(ssh);
      throw error;
    });
    if (hasFailed && mayNeedPrompt(child.errors()) && canPrompt()) {
      hasFailed = await withTerminal(async () => {
        child = await launch(true);
        return loginFailed(child);
      });
    }
    if (!hasFailed) return child;
    const canRetry =
      attempt < MAX_LOGIN_ATTEMPTS && Date.now() <= deadline && isErrorOfKind(child.errors(), 'temporary');
    if (!canRetry) throw loginError(ssh, child.errors());
    await sleep(attempt * 200 * (0.5 + Math.random()));
  }
}

/** Waits for ssh's first output or its exit, and returns whether it failed before the command could start. */
async function loginFailed(child: Child): Promise<boolean> {
  if (await child.spoke) return false;
  const code = await child.exited;
  // `shellArgs` names the local shell `git-relay`, so that prefix means that the ssh program itself was not found.
  return code === SSH_FAILED || (code === COMMAND_NOT_FOUND && child.errors().startsWith('git-relay:'));
}

function loginError(ssh: SshCommand, stderr: string): Unreachable {
  const hints = isErrorOfKind(stderr, 'needsLogin')
    ? [`make 'ssh ${ssh.hostArgs.join(' ')}' log in without asking anything`]
    : [];
  return new Unreachable(reasonIn(stderr, CONNECTION_LOST), ...hints);
}

function noShellError(host: SshHost, { stdout, stderr }: Finished): Failure {
  const name = formatHost(host);
  return new Failure(
    `'${name}' does not run shell commands for this account: ${reasonIn(`${stderr}\n${stdout}`)}`,
    'a host needs a shell, which git-shell and forges do not give',
    `without one, create the repository there yourself, and run 'git hub peer add <alias> ${host.destination}:<path> --private'`,
  );
}

/** Stops new commands from using a shared connection. If its host has frozen, they would all hang too. */
async function stopSharing(ssh: SshCommand): Promise<void> {
  const child = await start('sh', shellArgs(ssh.line(false), ['-O', 'stop', ...ssh.hostArgs]));
  await withIdleTimeout(1000, child.kill, () => finish(child)).catch(() => undefined);
}
