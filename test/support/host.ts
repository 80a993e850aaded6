import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { Folder } from './machine.ts';
import { locate } from './programs.ts';
import { writeGlobalConfig } from './settings.ts';

/** OpenSSH's server on a loopback port. As a folder, it is its user's home. */
export class Host extends Folder {
  #world;
  #server;
  #log = '';
  /** Takes effect at the next start. */
  forcedCommand = 'cd && eval "$SSH_ORIGINAL_COMMAND"';

  /** With `busybox`, it has git and no other program but busybox. */
  constructor(world, name, { busybox = false } = {}) {
    const home = join(world.root, `host-${name}`);
    super(home, { HOME: home, PATH: busybox ? busyboxPath(home) : world.systemPath, GIT_CONFIG_NOSYSTEM: '1' });
    this.#world = world;
    this.name = name;
    writeGlobalConfig(this, `[user]\nname = ${name}\nemail = test@example.org\n`);
    this.authorizedKeys = join(home, '.ssh', 'authorized_keys');
    this.write(this.authorizedKeys, readFileSync(`${makeKey(join(world.root, 'user-key'))}.pub`));
  }

  hub(name = 'project') {
    return this.at(`githubs/${name}.git`);
  }

  /** How many times somebody has logged in. */
  get logins() {
    return this.#log.match(/Accepted publickey/g)?.length ?? 0;
  }

  /** Each start takes a new port, since another test may have the old one by now. */
  async start() {
    const { root } = this.#world;
    if (process.getuid() === 0) mkdirSync('/run/sshd', { recursive: true });
    for (let attempt = 1; !this.#server; attempt++) {
      this.port = await freePort();
      const config = join(root, `sshd-${this.name}`);
      const lines = [
        `ListenAddress 127.0.0.1:${this.port}`,
        `HostKey ${makeKey(join(root, 'host-key'))}`,
        `AuthorizedKeysFile ${this.authorizedKeys}`,
        `SetEnv ${Object.entries(this.env)
          .map((pair) => pair.join('='))
          .join(' ')}`,
        `ForceCommand ${this.forcedCommand}`,
        ...[
          'PidFile none',
          'StrictModes no',
          'UsePAM no',
          'PermitUserRC no',
          'PasswordAuthentication no',
          'KbdInteractiveAuthentication no',
        ],
      ];
      writeFileSync(config, `${lines.join('\n')}\n`);
      const server = spawn(locate('sshd'), ['-D', '-e', '-f', config], {
        stdio: ['ignore', 'ignore', 'pipe'],
        env: {},
      });
      const listening = await new Promise((resolve) => {
        server.once('exit', () => resolve(false));
        server.stderr.on('data', (text) => {
          this.#log += text;
          if (String(text).includes('Server listening')) resolve(true);
        });
      });
      if (listening) this.#server = server;
      else if (attempt === 3) throw new Error(`sshd did not start: ${this.#log}`);
    }
    this.reachAt(this.port);
  }

  /** Ends the server and its open connections, as a power cut would. */
  async stop() {
    const server = this.#server;
    if (!server) return;
    this.#server = undefined;
    const CLOSED_PORT = 1;
    this.reachAt(CLOSED_PORT);
    killTree(server.pid);
    await once(server, 'exit');
  }

  /** Ends the open connections, and goes on listening. */
  dropConnections() {
    if (this.#server) killTree(this.#server.pid, { spareRoot: true });
  }

  /** Makes the machines look for this host on that port. */
  reachAt(port) {
    const { root, sshConfig } = this.#world;
    const knownHosts = join(root, 'known_hosts');
    writeFileSync(knownHosts, `test-host ${readFileSync(join(root, 'host-key.pub'))}`);
    const options = [
      ...[
        'HostName 127.0.0.1',
        `Port ${port}`,
        `User ${userInfo().username}`,
        `IdentityFile ${join(root, 'user-key')}`,
      ],
      ...[
        'IdentitiesOnly yes',
        'IdentityAgent none',
        'HostKeyAlias test-host',
        `UserKnownHostsFile ${knownHosts}`,
        'GlobalKnownHostsFile /dev/null',
      ],
    ];
    const others = readFileSync(sshConfig, 'utf8')
      .split(/^(?=Host )/m)
      .filter((block) => !block.startsWith(`Host ${this.name}\n`));
    writeFileSync(
      sshConfig,
      `Host ${this.name}\n${options.map((option) => `  ${option}\n`).join('')}${others.join('')}`,
    );
  }
}

function busyboxPath(home) {
  const folder = join(home, '.busybox');
  mkdirSync(folder, { recursive: true });
  const applets = execFileSync(locate('busybox'), ['--list'], { encoding: 'utf8' }).trim().split('\n');
  for (const name of applets) symlinkSync(locate('busybox'), join(folder, name));
  for (const name of ['git', 'git-upload-pack', 'git-receive-pack']) symlinkSync(locate(name), join(folder, name));
  return folder;
}

export function makeKey(path, type = 'ed25519') {
  if (!existsSync(path)) execFileSync('ssh-keygen', ['-q', '-t', type, '-N', '', '-C', 'test', '-f', path]);
  return path;
}

/** Serves connections on loopback until the world ends, and returns the port. */
export async function listen(world, onConnection) {
  const sockets = new Set();
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    sockets.add(socket.on('error', () => undefined));
    onConnection(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  world.atEnd(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/**
 * Kills a process that a test started, with all that it started in turn, and returns once none of them runs. They are
 * stopped first, so that none can start another between the listing and the kill.
 */
export function killTree(root, { spareRoot = false } = {}) {
  const stopped = new Set();
  for (let found = [root]; found.length > 0; found = family(root, listProcesses()).filter((pid) => !stopped.has(pid))) {
    for (const pid of found) {
      stopped.add(pid);
      signal(pid, 'SIGSTOP');
    }
  }
  if (spareRoot) stopped.delete(root);
  for (const pid of stopped) signal(pid, 'SIGKILL');
  if (spareRoot) signal(root, 'SIGCONT');
  // A process may still finish the system call that it is in.
  while (listProcesses().some(({ pid, state }) => stopped.has(pid) && !state.startsWith('Z')));
}

function listProcesses() {
  const rows = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,state='], { encoding: 'utf8' }).trim().split('\n');
  return rows.map((row) => {
    const [pid, parent, state] = row.trim().split(/\s+/);
    return { pid: Number(pid), parent: Number(parent), state };
  });
}

function family(root, processes) {
  return [root, ...processes.filter(({ parent }) => parent === root).flatMap(({ pid }) => family(pid, processes))];
}

function signal(pid, name) {
  try {
    process.kill(pid, name);
  } catch {
    // It has ended by itself.
  }
}
