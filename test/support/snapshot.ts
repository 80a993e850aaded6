import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

/**
 * Saved folders of a world. They can be restored only to the place that they came from, since repositories and state
 * files hold absolute paths.
 */
export class Snapshot {
  #root;
  #names;
  #storage;
  /** The original path of each folder, by its original inode. */
  #foldersByInode = new Map();
  #configFiles = [];
  #workTrees = [];

  /** Moves the entries of `root` that have these names into a new folder beside it. */
  constructor(root, names) {
    this.#root = root;
    this.#names = names;
    this.#storage = mkdtempSync(join(dirname(root), 'snapshot-'));
    for (const name of readdirSync(root, { recursive: true })) {
      const path = join(root, name);
      const stats = statSync(path, { bigint: true });
      if (stats.isDirectory()) this.#foldersByInode.set(String(stats.ino), path);
      if (stats.isFile() && basename(path) === 'config') this.#configFiles.push(path);
      if (basename(path) === '.git') this.#workTrees.push(dirname(path));
    }
    for (const name of names) renameSync(join(root, name), join(this.#storage, name));
  }

  /** Copies the folders back, and updates the inodes that hubs and indexes have recorded. */
  restore() {
    execFileSync('cp', ['-RPp', ...this.#names, this.#root], { cwd: this.#storage });
    // With the old inodes, a hub would take the home for a copy of another machine's, and rename its backup.
    const newInode = (old) => statSync(this.#foldersByInode.get(old), { bigint: true }).ino;
    for (const file of this.#configFiles) {
      const text = readFileSync(file, 'utf8');
      const updated = text.replace(/(?<=^\tinodes = ).*/gm, (inodes) => inodes.split(' ').map(newInode).join(' '));
      if (updated !== text) writeFileSync(file, updated);
    }
    for (const cwd of this.#workTrees) execFileSync('git', ['update-index', '-q', '--refresh'], { cwd });
  }
}
