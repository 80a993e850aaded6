import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { endSiteBuilders } from './builders.ts';
import { Host } from './host.ts';
import { Folder, Machine } from './machine.ts';
import { locate } from './programs.ts';

export const PROJECT = fileURLToPath(new URL('../..', import.meta.url));

/** Machines and SSH hosts in one temporary folder. */
export class World {
  // Under /tmp itself, because the path of ssh's shared socket has to be short.
  root = realpathSync(mkdtempSync('/tmp/gr-'));
  sshConfig = join(this.root, 'ssh_config');
  bin = join(this.root, 'bin');
  #endings = [];

  constructor() {
    writeFileSync(this.sshConfig, '');
    mkdirSync(this.bin);
    const { bin } = JSON.parse(readFileSync(join(PROJECT, 'package.json'), 'utf8'));
    for (const [name, file] of Object.entries(bin)) symlinkSync(join(PROJECT, file), join(this.bin, name));
    symlinkSync(process.execPath, join(this.bin, 'node'));
    this.systemPath = [...new Set([dirname(locate('git')), dirname(locate('ssh')), '/usr/bin', '/bin'])].join(':');
  }

  /** A user's machine, with our executables on its PATH. */
  machine(name = 'laptop') {
    return new Machine(this, name);
  }

  /** A real sshd with a home of its own and none of our code, which every machine knows by this name. */
  async host(name, options) {
    const host = new Host(this, name, options);
    this.atEnd(() => host.stop());
    await host.start();
    return host;
  }

  hosts(...names) {
    return Promise.all(names.map((name) => this.host(name)));
  }

  /** An empty bare repository that is nobody's hub, such as a forge has. */
  async bare(name, ...options) {
    const folder = new Folder(join(this.root, `${name}.git`), this.machine('elsewhere').env);
    mkdirSync(folder.path, { recursive: true });
    await folder.git('init', '--bare', ...options);
    return folder;
  }

  atEnd(ending) {
    this.#endings.push(ending);
  }

  async end() {
    for (const ending of this.#endings.reverse()) await ending();
    endSiteBuilders(this.root);
    if (process.env.GITRELAY_KEEP_WORLDS) return console.log(`kept ${this.root}`);
    rmSync(this.root, { recursive: true, force: true, maxRetries: 10 });
  }
}
