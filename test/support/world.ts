import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Host } from './host.ts';
import { Folder, Machine } from './machine.ts';
import { killProcessesOfWorld, processesOfWorld } from './processes.ts';
import { locate } from './programs.ts';
import { RUN_FOLDER } from './shortcuts.ts';
import { Snapshot } from './snapshot.ts';
import { eventually } from './wait.ts';

/** The root of this repository. */
export const PROJECT = fileURLToPath(new URL('../..', import.meta.url));

const EXECUTABLES = JSON.parse(readFileSync(join(PROJECT, 'package.json'), 'utf8')).bin;
const SYSTEM_PATH = [...new Set([dirname(locate('git')), dirname(locate('ssh')), '/usr/bin', '/bin'])].join(':');

/** The paths of this worker's ended worlds, each with the snapshots that were made there. A new world takes one over. */
const freePlaces = [];

/** The machines and SSH hosts of one test, in one temporary folder. */
export class World {
  /** A PATH with git, ssh and the system's programs, and none of ours. */
  systemPath = SYSTEM_PATH;
  #snapshots;
  #cleanups = [];

  constructor() {
    const freePlace = freePlaces.pop();
    // Not under TMPDIR, because the path of ssh's shared socket has to be short.
    this.root = freePlace?.root ?? realpathSync(mkdtempSync(RUN_FOLDER ? `${RUN_FOLDER}/` : '/tmp/gr-'));
    this.#snapshots = freePlace?.snapshots ?? new Map();

    this.bin = join(this.root, 'bin');
    mkdirSync(this.bin, { recursive: true, mode: 0o700 });
    for (const [name, file] of Object.entries(EXECUTABLES)) symlinkSync(join(PROJECT, file), join(this.bin, name));
    symlinkSync(process.execPath, join(this.bin, 'node'));
    this.sshConfig = join(this.root, 'ssh_config');
    writeFileSync(this.sshConfig, '');
  }

  /** A user's machine, with our executables on its PATH. The same name gives the same home. */
  machine(name = 'laptop') {
    return new Machine(this, name);
  }

  /** Starts a real sshd with a home of its own and none of our code, which every machine knows by this name. */
  async host(name, options) {
    const host = new Host(this, name, options);
    this.atEnd(() => host.stop());
    await host.start();
    return host;
  }

  /** Starts a host for each name. */
  hosts(...names) {
    return Promise.all(names.map((name) => this.host(name)));
  }

  /** Creates an empty bare repository that is nobody's hub, such as a forge has. `options` go to `git init`. */
  async bare(name, ...options) {
    const folder = this.bareFolder(name);
    mkdirSync(folder.path, { recursive: true });
    await folder.git('init', '--bare', ...options);
    return folder;
  }

  /** The folder in which `bare` creates the repository of this name. */
  bareFolder(name) {
    return new Folder(join(this.root, `${name}.git`), this.machine('elsewhere').env);
  }

  /**
   * Fills the world by running `build`, or with a copy of what it built for an earlier test under the same `name`.
   * Returns what `build` returned, which must be plain data such as commit ids. `build` must leave no process running,
   * and must open no request, since a copy of a hub writes to new request logs.
   */
  async prepare(name, build) {
    const entries = () => readdirSync(this.root).filter((entry) => !['bin', 'ssh_config'].includes(entry));
    // Whatever a test has set up already may change what `build` does.
    if (!RUN_FOLDER || entries().length > 0) return build();
    if (!this.#snapshots.has(name)) {
      const result = await build();
      await this.waitForProcesses(/./);
      this.#snapshots.set(name, { result, snapshot: new Snapshot(this.root, entries()) });
    }
    // The first test gets a copy too, so that no test depends on the order in which they run.
    const { result, snapshot } = this.#snapshots.get(name);
    snapshot.restore();
    return result;
  }

  /** Waits until no process of this world has a command line that matches. */
  waitForProcesses(pattern) {
    return eventually(() => {
      const running = processesOfWorld(this.root).find(({ command }) => pattern.test(command));
      if (running) throw new Error(`still running: ${running.command}`);
    });
  }

  /** Registers a function for `end` to call. The one that was registered last is called first. */
  atEnd(cleanup) {
    this.#cleanups.push(cleanup);
  }

  /**
   * Calls the functions given to `atEnd`, kills every process that the world has started, and removes its folder.
   * A test that failed or timed out may still be running, so with `mayStillBeUsed` no later world gets the same path.
   */
  async end({ mayStillBeUsed = true } = {}) {
    const errors = [];
    for (const cleanup of this.#cleanups.toReversed()) {
      try {
        await cleanup();
      } catch (error) {
        errors.push(error);
      }
    }
    killProcessesOfWorld(this.root);
    if (process.env.GITRELAY_KEEP_WORLDS) console.log(`kept ${this.root}`);
    else rmSync(this.root, { recursive: true, force: true, maxRetries: 10 });
    if (errors.length > 0) throw errors[0];
    if (RUN_FOLDER && !mayStillBeUsed) freePlaces.push({ root: this.root, snapshots: this.#snapshots });
  }
}
