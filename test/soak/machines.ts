import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { killProcessesOfHome, killTree, listProcesses } from '../support/processes.ts';
import { PROJECT } from '../support/world.ts';
import { giveOwnClock } from './clock.ts';
import { DiskImage } from './disk-image.ts';

/** A built checkout of the first release, for one machine to run. */
export const FIRST_RELEASE = process.env.GITRELAY_SOAK_RELEASE;
/** A conda prefix with the newest git, Node and OpenSSH, for another. */
export const NEWEST_PROGRAMS = process.env.GITRELAY_SOAK_NEWEST;

const readSettings = (name) => readFileSync(join(PROJECT, 'test/support/settings', `${name}.gitconfig`), 'utf8');

/** Gives a home a disk image, which holds its hub directory. It is unmounted when the world ends. */
export async function addDisk(world, home, stopProcesses) {
  const disk = await DiskImage.create(join(home.path, 'disk'));
  for (const folder of ['githubs', 'state', 'tmp']) mkdirSync(join(disk.path, folder));
  symlinkSync('disk/githubs', join(home.path, 'githubs'));
  await disk.flush();
  world.atEnd(async () => {
    await stopProcesses();
    await disk.unmount();
  });
  return disk;
}

/**
 * One of the owner's machines. Its hubs, state and temporary files are on a disk image. Its working repositories are
 * not, since git does not flush those. `kind` is `plain`, `newest` or `released`.
 */
export class OwnerMachine {
  #world;
  #homes = 0;

  constructor(world, name, kind) {
    this.#world = world;
    this.name = name;
    this.kind = kind;
    /** Whether it runs this build, and so has snapshots and encrypted peers. */
    this.isCurrent = kind !== 'released';
  }

  /** The clone of the project that all machines share. */
  get work() {
    return this.home.at('project');
  }

  /** A repository that only this machine has, and that therefore never diverges. */
  get notes() {
    return this.home.at(`notes-${this.name}`);
  }

  get hub() {
    return this.home.hub().withEnv({ GIT_CONFIG_PARAMETERS: "'safe.bareRepository'='all'" });
  }

  /** Starts again with an empty home and an empty disk, under a new machine name. */
  async replaceHome() {
    if (this.home) this.killProcesses();
    this.homeName = `${this.name}-${++this.#homes}`;
    const home = await this.newHome(this.homeName);
    this.home = home;
    this.disk = await addDisk(this.#world, home, () => killProcessesOf(home));
    Object.assign(home.env, { XDG_STATE_HOME: join(this.disk.path, 'state'), TMPDIR: join(this.disk.path, 'tmp') });
    giveOwnClock(home);
  }

  /** Creates an empty home with this machine's programs and settings. */
  async newHome(name) {
    const home = this.#world.machine(name);
    const bin = join(home.path, 'bin');
    mkdirSync(bin);
    home.env.XDG_RUNTIME_DIR = home.path;
    if (this.kind === 'released' && FIRST_RELEASE) {
      for (const name of ['git-hub', 'git-relay', 'git-scan', 'git-pr', 'git-site'])
        symlinkSync(join(FIRST_RELEASE, 'dist', `${name}.cjs`), join(bin, name));
      home.env.PATH = `${bin}:${home.env.PATH}`;
    }
    if (this.kind === 'newest') {
      home.write('.config/git/config', readSettings('unusual') + (NEWEST_PROGRAMS ? readSettings('git-3') : ''));
      if (NEWEST_PROGRAMS) home.env.PATH = `${NEWEST_PROGRAMS}/bin:${home.env.PATH}`;
    }
    if (this.isCurrent) await home.git('lfs', 'install', '--skip-repo');
    return home;
  }

  killProcesses() {
    killProcessesOf(this.home);
  }
}

/** Kills every process of a home, and its shared ssh connections, whose title has replaced their environment. */
function killProcessesOf(home) {
  killProcessesOfHome(home.path);
  for (const { pid, command } of listProcesses()) if (command.startsWith(`ssh: ${home.path}/`)) killTree(pid);
}
