import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { freePort } from './network.ts';
import { killTree } from './processes.ts';
import { locate } from './programs.ts';

const MOST_ATTEMPTS = 5;

/**
 * Starts OpenSSH's server on a free loopback port, with these lines in `configFile`. `onLog` gets what it logs.
 * Returns its `port` and `pid`, and `kill`, which ends it with all its connections.
 */
export async function startSshd(configFile, lines, onLog = () => undefined) {
  if (process.getuid() === 0) mkdirSync('/run/sshd', { recursive: true });
  // Another test may take the port before sshd does.
  for (let attempt = 1; ; attempt++) {
    const port = await freePort();
    const config = [`ListenAddress 127.0.0.1:${port}`, 'PidFile none', 'UsePAM no', ...lines];
    writeFileSync(configFile, `${config.join('\n')}\n`);
    const sshd = spawn(locate('sshd'), ['-D', '-e', '-f', configFile], {
      stdio: ['ignore', 'ignore', 'pipe'],
      env: {},
    });
    let log = '';
    const isListening = await new Promise((resolve) => {
      sshd.once('close', () => resolve(false));
      sshd.stderr.setEncoding('utf8').on('data', (text) => {
        log += text;
        onLog(text);
        if (log.includes('Server listening')) resolve(true);
      });
    });
    const kill = async () => {
      killTree(sshd.pid);
      await once(sshd, 'exit');
    };
    if (isListening) return { port, pid: sshd.pid, kill };
    if (attempt === MOST_ATTEMPTS) throw new Error(`sshd did not start: ${log}`);
  }
}

/** The line of an sshd config that gives every session these variables. */
export function setEnvLine(env) {
  const assignments = Object.entries(env).map(([name, value]) => `"${name}=${value}"`);
  return `SetEnv ${assignments.join(' ')}`;
}

/** Creates an SSH key without a passphrase at `path`, unless one is there. Returns the path. */
export function makeKey(path, type = 'ed25519') {
  if (!existsSync(path)) execFileSync('ssh-keygen', ['-q', '-t', type, '-N', '', '-C', 'test', '-f', path]);
  return path;
}
