import { lstatSync, mkdirSync, readFileSync, readlinkSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import bash from '../../../completions/git-relay.bash?raw';
import fish from '../../../completions/git-relay.fish?raw';
import zsh from '../../../completions/git-relay.zsh?raw';
import { bin, man } from '../../../package.json';
import { fromHome, xdgHome } from '../../../shared/files/paths.ts';
import { replaceFile, unlessMissing } from '../../../shared/files/read-write.ts';
import { pathFolders } from '../../../shared/process/path.ts';
import { installedFile } from '../../../shared/process/self.ts';

/** A file that `install` puts in the user's home: a text of ours, or a link into the package. */
export type Installed = { readonly path: string } & ({ readonly text: string } | { readonly target: string });

const MARK = 'Written by git relay install';

export function binFolder(): string {
  return fromHome('.local/bin');
}

export function zshFolder(): string {
  return join(xdgHome('DATA'), 'zsh', 'site-functions');
}

/** bash and zsh load a command's completion from a file named after it. fish 3.6 never would for `git relay`. */
export function completionFiles(): Installed[] {
  return Object.entries(bin).flatMap(([name, script]) => {
    const fill = (template: string): string =>
      template.replaceAll('@NAME@', name).replaceAll('@VERB@', basename(script, '.cjs').replace('git-', ''));
    return [
      { path: join(xdgHome('DATA'), 'bash-completion', 'completions', name), text: fill(bash) },
      { path: join(zshFolder(), `_${name}`), text: fill(zsh) },
      { path: join(xdgHome('CONFIG'), 'fish', 'conf.d', `${name}.fish`), text: fill(fish) },
    ];
  });
}

export function commandLinks(): Installed[] {
  return Object.entries(bin).map(([name, script]) => ({ path: join(binFolder(), name), target: inPackage(script) }));
}

/** Links to the manual's pages in a folder such as `~/.local/share/man`. */
export function pageLinks(folder: string): Installed[] {
  return man.map((page) => ({ path: join(folder, `man${page.at(-1)}`, basename(page)), target: inPackage(page) }));
}

/** The folder on PATH that has our commands. */
export function folderOnPath(): string | undefined {
  const ours = installedFile('git-relay.cjs');
  return pathFolders().find((folder) => unlessMissing(() => realpathSync(join(folder, 'git-relay'))) === ours);
}

export function ownerOf(file: Installed): 'nobody' | 'current' | 'outdated' | 'user' {
  const stats = unlessMissing(() => lstatSync(file.path));
  if (!stats) return 'nobody';
  if ('text' in file) {
    const text = stats.isFile() ? readFileSync(file.path, 'utf8') : '';
    return text === file.text ? 'current' : text.includes(MARK) ? 'outdated' : 'user';
  }
  // Our links are absolute. Those that npm makes in the same folder are relative.
  const target = stats.isSymbolicLink() ? readlinkSync(file.path) : '';
  const tail = file.target.slice(file.target.lastIndexOf('/dist/'));
  return target === file.target ? 'current' : target.startsWith('/') && target.endsWith(tail) ? 'outdated' : 'user';
}

export async function place(file: Installed): Promise<void> {
  mkdirSync(dirname(file.path), { recursive: true });
  if ('text' in file) return replaceFile(file.path, file.text, 0o644);
  remove(file);
  symlinkSync(file.target, file.path);
}

export function remove({ path }: Installed): void {
  rmSync(path, { force: true });
}

function inPackage(file: string): string {
  return installedFile(file.replace(/^dist\//, ''));
}
