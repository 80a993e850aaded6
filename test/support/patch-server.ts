import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { replaceFile } from './files.ts';
import { Folder } from './machine.ts';
import { CLOSED_PORT } from './network.ts';
import { killProcessesOfHome, killTree, listProcesses } from './processes.ts';
import { locate } from './programs.ts';
import { CHEAP_SSH_ALGORITHMS } from './shortcuts.ts';
import { makeKey } from './sshd.ts';

/** `git pr serve` on a loopback port, which every person reaches as `host`. As a folder, it is the server's directory. */
export class PatchServer extends Folder {
  #world;
  #child;
  /** What it has printed since its last start. A line may arrive after the answer that it is about. */
  log = '';

  constructor(world) {
    const owner = world.machine('server');
    super(join(owner.path, 'patches'), owner.env);
    this.#world = world;
    /** The home of the user who runs the server. */
    this.owner = owner;
    this.admin = this.person('admin');
    world.atEnd(() => this.stop('SIGKILL'));
  }

  get pid() {
    return this.#child.pid;
  }

  /** The folder of the server's repository of that name. */
  hub(name = 'noice') {
    return this.at(`repos/${name}.git`);
  }

  /** Writes server.ini. Without `buildsSite`, no process is started to rebuild the site after each change. */
  configure({ limits = {}, buildsSite = false }) {
    const limitLines = Object.entries(limits).map(([name, value]) => `${name} = ${value}\n`);
    this.write('server.ini', `${buildsSite ? '' : '[site]\nbuild = false\n'}[limits]\n${limitLines.join('')}`);
  }

  /** Starts the server on a new port, and waits until it listens. Throws with its log if it exits instead. */
  async start(options = ['--admin', `${this.admin.key}.pub`]) {
    const args = ['serve', '--dir', this.path, '--listen', '127.0.0.1:0', ...options];
    const child = spawn(join(this.#world.bin, 'git-pr'), args, { env: this.env, cwd: this.owner.path });
    this.#child = child;
    this.log = '';
    this.port = await new Promise((resolve, reject) => {
      child.once('close', () => reject(new Error(`the server did not start:\n${this.log}`)));
      for (const stream of [child.stdout, child.stderr]) {
        stream.setEncoding('utf8').on('data', (text) => {
          this.log += text;
          const port = /listening on \S+:(\d+)\n/.exec(this.log.slice(0, 2000))?.[1];
          if (port) resolve(Number(port));
        });
      }
    });
    this.announce(join(this.path, 'host_key.pub'));
    return this;
  }

  /** Makes every person look for it on its port, with this host key. */
  announce(hostKey) {
    replaceFile(join(this.#world.root, 'patch_hosts'), `host ${readFileSync(hostKey)}`);
    this.#reachAt(this.port);
  }

  /**
   * Stops the server, and returns its exit status once `log` is complete. SIGKILL takes every other process of its
   * machine too, such as site builds and relays, as a power cut would.
   */
  async stop(signal = 'SIGTERM') {
    const child = this.#child;
    if (!child || child.exitCode !== null || child.signalCode !== null) return child?.exitCode;
    // Another test may be given the port while the server is down.
    this.#reachAt(CLOSED_PORT);
    if (signal === 'SIGKILL') {
      killTree(child.pid);
      killProcessesOfHome(this.owner.path);
    } else child.kill(signal);
    const [exitCode] = await once(child, 'close');
    return exitCode;
  }

  /** The command lines of its child processes, and its scratch files. An idle server has none. */
  leftovers() {
    const children = listProcesses().filter(({ parent }) => parent === this.pid);
    const scratchFiles = readdirSync(join(this.path, 'scratch', String(this.pid)));
    return [...children.map(({ command }) => command), ...scratchFiles];
  }

  /**
   * A home with a key of its own, of this `type`. Unless `withOurCode`, its PATH has none of our executables, nor Node's
   * folder. With `defaultAlgorithms`, its ssh negotiates as it would for a user.
   */
  person(name, { type = 'ed25519', withOurCode = false, defaultAlgorithms = false } = {}) {
    const { root, systemPath } = this.#world;
    const home = this.#world.machine(name);
    const key = makeKey(join(home.path, 'key'), type);
    const config = [
      `Include ${join(root, 'patch_port')}`,
      'HostName 127.0.0.1',
      'HostKeyAlias host',
      `UserKnownHostsFile ${join(root, 'patch_hosts')}`,
      `IdentityFile ${key}`,
      'IdentitiesOnly yes',
      'IdentityAgent none',
      'GlobalKnownHostsFile /dev/null',
      'BatchMode yes',
      'IgnoreUnknown WarnWeakCrypto',
      'WarnWeakCrypto no-pq-kex',
      ...(defaultAlgorithms ? [] : CHEAP_SSH_ALGORITHMS),
    ];
    home.write('ssh_config', `${config.join('\n')}\n`);
    home.script('bin/ssh', `exec ${locate('ssh')} -F '${home.path}/ssh_config' "$@"`);
    const PATH = `${home.path}/bin:${withOurCode ? home.env.PATH : systemPath}`;
    const env = { ...home.env, PATH, GIT_SSH_COMMAND: `${home.path}/bin/ssh`, GIT_AUTHOR_EMAIL: `${name}@example.org` };
    return new Person(home.path, env, key);
  }

  #reachAt(port) {
    replaceFile(join(this.#world.root, 'patch_port'), `Port ${port}\n`);
  }
}

/** A folder of somebody who uses a patch server. `key` is the path of their private key. */
export class Person extends Folder {
  constructor(path, env, key) {
    super(path, env);
    this.key = key;
  }

  at(path) {
    return new Person(super.at(path).path, this.env, this.key);
  }

  /** The key's fingerprint, by which the server knows this person. */
  get fingerprint() {
    return execFileSync('ssh-keygen', ['-lf', `${this.key}.pub`], { encoding: 'utf8' }).split(' ')[1];
  }

  /** Runs a command on the server, and returns the result whatever its exit status. */
  ssh(command, input) {
    return this.spawn('ssh', ['host', command], input === undefined ? {} : { input });
  }

  /** Runs a command on the server, and returns what it printed. Throws if it fails. */
  async ok(command, input) {
    const result = await this.ssh(command, input);
    if (result.exitCode !== 0) throw new Error(`${command} exited ${result.exitCode}:\n${result.all}`);
    return result.stdout;
  }

  /** Runs a command on the server with `--json`, and returns the parsed answer. Throws if it fails. */
  async ask(command, input) {
    return JSON.parse(await this.ok(`${command} --json`, input));
  }

  /** Clones the server's repository `noice` into this folder, and returns the clone. */
  async clone(folder = 'noice') {
    await this.git('clone', '--quiet', 'host:/noice.git', folder);
    return this.at(folder);
  }
}

/**
 * A running server with the repository `noice`, and its admin's clone. `limits` go into server.ini. It builds no site,
 * and has had no connection since it started.
 */
export async function serverWithProject(world, limits) {
  await world.prepare('server with a project', async () => {
    const { server } = await startWithProject(new PatchServer(world), {});
    await server.stop();
  });
  const server = new PatchServer(world);
  server.configure({ limits });
  await server.start();
  return { server, admin: server.admin.at('noice') };
}

/** Like `serverWithProject`, with the default of rebuilding the site in `public/` after each change. */
export function serverWithSite(world, limits) {
  return startWithProject(new PatchServer(world), { limits, buildsSite: true });
}

/** Starts a server with these settings of `configure`, and has its admin push the repository `noice` to it. */
export async function startWithProject(server, settings) {
  server.configure(settings);
  await server.start();
  await server.admin.git('init', '--quiet', 'noice');
  const admin = server.admin.at('noice');
  await admin.commit('code.txt', 'one\ntwo\nthree\n');
  await admin.sh('git remote add origin host:/noice.git && git push --quiet -u origin main');
  return { server, admin };
}

/** A server on which `author` has opened request 1 from the branch `glaze`, with this text in `glaze.c`. */
export async function serverWithRequest(world, text, startServer = serverWithProject) {
  const { server } = await startServer(world);
  const author = await server.person('author', { withOurCode: true }).clone('work');
  const maintainer = await server.person('admin', { withOurCode: true }).clone('work');
  await author.git('switch', '-c', 'glaze');
  await author.commit('glaze.c', text);
  await author.git('pr', 'create');
  return { server, author, maintainer };
}
