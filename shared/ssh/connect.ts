import { posix } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { getSetting } from '../config/settings.ts';
import { Failure } from '../errors/failure.ts';
import { formatHost, type SshHost } from '../git/config/parse-url.ts';
import { extractErrorReason, isErrorOfKind, relevantErrorLines } from '../git/exec/error-output.ts';
import type { Shell } from '../git/host-scripts/run-scripts.ts';
import { type Child, collectOutput, startProgram } from '../process/child.ts';
import { IdleTimeoutError, UnreachableError, withIdleTimeout } from '../process/idle-timeout.ts';
import type { ProgramResult } from '../process/run.ts';
import { shellQuote } from '../process/shell-quote.ts';
import { canPrompt, withExclusiveTerminal } from '../terminal/progress.ts';
import { type SshCommand, type SshOptions, shellArgs, sshCommand } from './command.ts';
import { takeConnectionSlot } from './connection-slots.ts';
import { gitPathOnHost } from './host-git.ts';

/** The reason to report when a connection ends without an error message. */
export const CONNECTION_LOST = 'the connection was lost';

const SSH_FAILED = 255;
const COMMAND_NOT_FOUND = 127;
const MAX_LOGIN_ATTEMPTS = 3;
/** A script may work without output for this many times `relay.timeout`. */
const SCRIPT_TIMEOUT_FACTOR = 50;

/**
 * Starts a command on a host, and returns once it has printed something or ended. Throws `UnreachableError` if ssh fails.
 */
export async function startOnHost(host: SshHost, command: string, sshOptions: SshOptions): Promise<Child> {
  const ssh = await sshCommand(host, sshOptions);
  const slot = await takeConnectionSlot(ssh, sshOptions.config);
  try {
    const child = await logIn(ssh, command, getSetting(sshOptions.config, 'timeout'));
    slot.finishLogin();
    void child.exited.then(slot.release);
    const detach = (finalInput?: string): void => {
      child.detach(finalInput);
      slot.release();
    };
    return { ...child, detach };
  } catch (error) {
    slot.finishLogin(error);
    slot.release();
    throw error;
  }
}

/** Returns a shell on a host. Its scripts run in `sh`, whatever the account's login shell is. */
export function shellOn(host: SshHost, sshOptions: SshOptions): Shell {
  return async (script) => {
    const child = await startOnHost(host, 'echo && exec sh -s', sshOptions);
    const timeoutMs = SCRIPT_TIMEOUT_FACTOR * getSetting(sshOptions.config, 'timeout');
    const gitPath = gitPathOnHost(host, sshOptions.config);
    const setPath = gitPath ? `PATH=${shellQuote(posix.dirname(gitPath))}:$PATH; export PATH\n` : '';
    const result = await withIdleTimeout(timeoutMs, child.kill, ({ reportProgress }) => {
      child.stderr.on('data', reportProgress);
      return collectOutput(child, setPath + script);
    });
    if (result.code === SSH_FAILED) throw new UnreachableError(extractErrorReason(result.stderr, CONNECTION_LOST));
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
    startProgram('sh', shellArgs(ssh.line(interactive), [...ssh.hostArgs, command]), { interactive });
  const deadline = Date.now() + timeoutMs / 4;

  for (let attempt = 1; ; attempt++) {
    let child = await launch(false);
    let hasFailed = await withIdleTimeout(timeoutMs, child.kill, () => loginFailed(child)).catch(async (error) => {
      if (error instanceof IdleTimeoutError && ssh.sharesConnection) await stopSharing(ssh);
      throw error;
    });
    if (hasFailed && mayNeedPrompt(child.stderrTail()) && canPrompt()) {
      hasFailed = await withExclusiveTerminal(async () => {
        child = await launch(true);
        return loginFailed(child);
      });
    }
    if (!hasFailed) return child;
    const canRetry =
      attempt < MAX_LOGIN_ATTEMPTS && Date.now() <= deadline && isErrorOfKind(child.stderrTail(), 'temporary');
    if (!canRetry) throw loginError(ssh, child.stderrTail());
    await sleep(attempt * 200 * (0.5 + Math.random()));
  }
}

/** Waits for ssh's first output or its exit, and returns whether it failed before the command could start. */
async function loginFailed(child: Child): Promise<boolean> {
  if (await child.wroteOutput) return false;
  const code = await child.exited;
  // `shellArgs` names the local shell `git-relay`, so that prefix means that the ssh program itself was not found.
  return code === SSH_FAILED || (code === COMMAND_NOT_FOUND && child.stderrTail().startsWith('git-relay:'));
}

function loginError(ssh: SshCommand, stderr: string): UnreachableError {
  const hints = isErrorOfKind(stderr, 'needsLogin')
    ? [`make 'ssh ${ssh.hostArgs.join(' ')}' log in without asking anything`]
    : [];
  return new UnreachableError(extractErrorReason(stderr, CONNECTION_LOST), ...hints);
}

function noShellError(host: SshHost, { stdout, stderr }: ProgramResult): Failure {
  const name = formatHost(host);
  return new Failure(
    `'${name}' does not run shell commands for this account: ${extractErrorReason(`${stderr}\n${stdout}`)}`,
    'a host needs a shell, which git-shell and forges do not give',
    `without one, create the repository there yourself, and run 'git hub peer add <alias> ${host.destination}:<path> --private'`,
  );
}

/** Stops new commands from using a shared connection. If its host has frozen, they would all hang too. */
async function stopSharing(ssh: SshCommand): Promise<void> {
  const child = await startProgram('sh', shellArgs(ssh.line(false), ['-O', 'stop', ...ssh.hostArgs]));
  await withIdleTimeout(1000, child.kill, () => collectOutput(child)).catch(() => undefined);
}
