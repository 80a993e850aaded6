import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { replaceFile } from './files.ts';
import { Folder } from './machine.ts';
import { CLOSED_PORT } from './network.ts';
import { killDescendants, killProcessesOfHome, WORLD_VARIABLE } from './processes.ts';
import { locate } from './programs.ts';
import { writeGlobalConfig } from './settings.ts';
import { CHEAP_SSH_ALGORITHMS } from './shortcuts.ts';
import { makeKey, setEnvLine, startSshd } from './sshd.ts';

/** OpenSSH's server on a loopback port. As a folder, it is its user's home. */
export class Host extends Folder {
  #world;
  #algorithms;
  #sshd;
  #log = '';
  /** What sshd runs for each session. A change to it, or to `env`, takes effect at the next start. */
  forcedCommand = 'cd && eval "$SSH_ORIGINAL_COMMAND"';

  /**
   * With `busybox`, it has git and no other program but busybox. With `defaultAlgorithms`, ssh negotiates with it as it
   * would for a user.
   */
  constructor(world, name, { busybox = false, defaultAlgorithms = false } = {}) {
    const home = join(world.root, `host-${name}`);
    super(home, {
      HOME: home,
      PATH: busybox ? linkBusybox(home) : world.systemPath,
      GIT_CONFIG_NOSYSTEM: '1',
      [WORLD_VARIABLE]: world.root,
    });
    this.#world = world;
    this.#algorithms = defaultAlgorithms ? [] : CHEAP_SSH_ALGORITHMS;
    this.name = name;
    writeGlobalConfig(this, `[user]\nname = ${name}\nemail = test@example.org\n`);
    this.authorizedKeys = join(home, '.ssh', 'authorized_keys');
    this.write(this.authorizedKeys, readFileSync(`${makeKey(join(world.root, 'user-key'))}.pub`));
  }

  /** The folder of this host's hub of that name. */
  hub(name = 'project') {
    return this.at(`githubs/${name}.git`);
  }

  /** How many times somebody has logged in. */
  get logins() {
    return this.#log.match(/Accepted publickey/g)?.length ?? 0;
  }

  /** Starts the server. Each start takes a new port, since another test may have the old one by now. */
  async start() {
    const { root } = this.#world;
    const config = [
      `HostKey ${makeKey(join(root, 'host-key'))}`,
      `AuthorizedKeysFile ${this.authorizedKeys}`,
      setEnvLine(this.env),
      `ForceCommand ${this.forcedCommand}`,
      'StrictModes no',
      'PermitUserRC no',
      'PasswordAuthentication no',
      'KbdInteractiveAuthentication no',
    ];
    this.#sshd ??= await startSshd(join(root, `sshd-${this.name}`), config, (text) => {
      this.#log += text;
    });
    this.port = this.#sshd.port;
    this.reachAt(this.port);
  }

  /** Kills the server and every other process of this host, as a power cut would. */
  async stop() {
    const sshd = this.#sshd;
    if (!sshd) return;
    this.#sshd = undefined;
    this.reachAt(CLOSED_PORT);
    await sshd.kill();
    // A git whose connection was closed just before is no descendant of sshd any more, and may still be writing.
    killProcessesOfHome(this.path);
  }

  /** Restarts the server with the host's `~/bin` first on its PATH. */
  async restartWithOwnPrograms() {
    this.env.PATH = `${this.path}/bin:${this.env.PATH}`;
    await this.stop();
    await this.start();
  }

  /** Kills the open connections, and goes on listening. */
  dropConnections() {
    if (this.#sshd) killDescendants(this.#sshd.pid);
  }

  /** Makes the machines look for this host on that port. */
  reachAt(port) {
    const { root, sshConfig } = this.#world;
    const knownHosts = join(root, 'known_hosts');
    replaceFile(knownHosts, `test-host ${readFileSync(join(root, 'host-key.pub'))}`);
    const options = [
      'HostName 127.0.0.1',
      `Port ${port}`,
      `User ${userInfo().username}`,
      `IdentityFile ${join(root, 'user-key')}`,
      'IdentitiesOnly yes',
      'IdentityAgent none',
      'HostKeyAlias test-host',
      `UserKnownHostsFile ${knownHosts}`,
      'GlobalKnownHostsFile /dev/null',
      ...this.#algorithms,
    ];
    const heading = `Host ${this.name}\n`;
    const otherHosts = readFileSync(sshConfig, 'utf8')
      .split(/^(?=Host )/m)
      .filter((block) => !block.startsWith(heading));
    replaceFile(sshConfig, heading + options.map((option) => `  ${option}\n`).join('') + otherHosts.join(''));
  }
}

/** Links busybox's programs and git into a folder of this home, and returns that folder. */
function linkBusybox(home) {
  const folder = join(home, '.busybox');
  mkdirSync(folder, { recursive: true });
  const busybox = locate('busybox');
  const applets = execFileSync(busybox, ['--list'], { encoding: 'utf8' }).trim().split('\n');
  for (const name of applets) symlinkSync(busybox, join(folder, name));
  for (const name of ['git', 'git-upload-pack', 'git-receive-pack']) symlinkSync(locate(name), join(folder, name));
  return folder;
}
