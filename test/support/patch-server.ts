import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { endSiteBuilders } from './builders.ts';
import { killTree, makeKey } from './host.ts';
import { Folder } from './machine.ts';
import { locate } from './programs.ts';

/** `git pr serve` on a loopback port, which every person reaches as `host`. As a folder, it is the server's directory. */
export class PatchServer extends Folder {
  #world;
  #child;
  log = '';

  constructor(world) {
    const owner = world.machine('server');
    super(join(owner.path, 'patches'), owner.env);
    this.#world = world;
    this.owner = owner;
    this.admin = this.person('admin');
    world.atEnd(() => this.stop('SIGKILL'));
  }

  get pid() {
    return this.#child.pid;
  }

  hub(name = 'noice') {
    return this.at(`repos/${name}.git`);
  }

  async start() {
    const args = ['serve', '--dir', this.path, '--listen', '127.0.0.1:0', '--admin', `${this.admin.key}.pub`];
    const child = spawn(join(this.#world.bin, 'git-pr'), args, { env: this.env, cwd: this.owner.path });
    this.#child = child;
    this.log = '';
    this.port = await new Promise((resolve, reject) => {
      child.once('close', () => reject(new Error(`the server did not start:\n${this.log}`)));
      for (const stream of [child.stdout, child.stderr]) {
        stream.on('data', (text) => {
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
    const { root } = this.#world;
    writeFileSync(join(root, 'patch_hosts'), `host ${readFileSync(hostKey)}`);
    writeFileSync(join(root, 'patch_port'), `Port ${this.port}\n`);
  }

  /** Returns its exit status. SIGKILL takes the server's children and site builds too, as a power cut would. */
  async stop(signal = 'SIGTERM') {
    const child = this.#child;
    if (!child || child.exitCode !== null || child.signalCode !== null) return child?.exitCode;
    if (signal === 'SIGKILL') {
      killTree(child.pid);
      endSiteBuilders(this.path);
    } else child.kill(signal);
    return (await once(child, 'exit'))[0];
  }

  /** The command lines of its child processes, and its scratch files. */
  leftovers() {
    const rows = execFileSync('ps', ['-A', '-o', 'ppid=,args='], { encoding: 'utf8' }).split('\n');
    const children = rows.filter((row) => Number.parseInt(row, 10) === this.pid);
    return [...children, ...readdirSync(join(this.path, 'scratch', String(this.pid)))];
  }

  /** A home with a key of its own. Unless `withOurCode`, its PATH has none of our executables, nor Node's folder. */
  person(name, { type = 'ed25519', withOurCode = false } = {}) {
    const { root, systemPath } = this.#world;
    const home = this.#world.machine(name);
    const key = makeKey(join(home.path, 'key'), type);
    const config = [
      `Include ${join(root, 'patch_port')}`,
      ...['HostName 127.0.0.1', 'HostKeyAlias host', `UserKnownHostsFile ${join(root, 'patch_hosts')}`],
      ...[
        `IdentityFile ${key}`,
        'IdentitiesOnly yes',
        'IdentityAgent none',
        'GlobalKnownHostsFile /dev/null',
        'BatchMode yes',
        'IgnoreUnknown WarnWeakCrypto',
        'WarnWeakCrypto no-pq-kex',
      ],
    ];
    home.write('ssh_config', `${config.join('\n')}\n`);
    home.script('bin/ssh', `exec ${locate('ssh')} -F '${home.path}/ssh_config' "$@"`);
    const PATH = `${home.path}/bin:${withOurCode ? home.env.PATH : systemPath}`;
    const env = { ...home.env, PATH, GIT_SSH_COMMAND: `${home.path}/bin/ssh`, GIT_AUTHOR_EMAIL: `${name}@example.org` };
    return new Person(home.path, env, key);
  }
}

export class Person extends Folder {
  constructor(path, env, key) {
    super(path, env);
    this.key = key;
  }

  at(path) {
    return new Person(super.at(path).path, this.env, this.key);
  }

  get fingerprint() {
    return execFileSync('ssh-keygen', ['-lf', `${this.key}.pub`], { encoding: 'utf8' }).split(' ')[1];
  }

  /** Runs a command on the server, whatever its exit status. */
  ssh(command, input) {
    return this.spawn('ssh', ['host', command], input === undefined ? {} : { input });
  }

  async ok(command, input) {
    const result = await this.ssh(command, input);
    if (result.exitCode !== 0) throw new Error(`${command} exited ${result.exitCode}:\n${result.all}`);
    return result.stdout;
  }

  async ask(command, input) {
    return JSON.parse(await this.ok(`${command} --json`, input));
  }

  async clone(folder = 'noice') {
    await this.git('clone', '--quiet', 'host:/noice.git', folder);
    return this.at(folder);
  }
}

/** A running server with the repository `noice`, and its admin's clone. `limits` go into server.ini. */
export async function serverWithProject(world, limits, Kind = PatchServer) {
  const server = new Kind(world);
  if (limits)
    server.write(
      'server.ini',
      `[limits]\n${Object.entries(limits)
        .map((pair) => pair.join(' = '))
        .join('\n')}\n`,
    );
  await server.start();
  await server.admin.git('init', '--quiet', 'noice');
  const admin = server.admin.at('noice');
  await admin.commit('code.txt', 'one\ntwo\nthree\n');
  await admin.sh('git remote add origin host:/noice.git && git push --quiet -u origin main');
  return { server, admin };
}
