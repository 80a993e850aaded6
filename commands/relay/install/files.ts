import { lstatSync, mkdirSync, readFileSync, readlinkSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import bashTemplate from '../../../completions/git-relay.bash?raw';
import fishTemplate from '../../../completions/git-relay.fish?raw';
import zshTemplate from '../../../completions/git-relay.zsh?raw';
import { bin, man } from '../../../package.json';
import { resolveFromHome, xdgHome } from '../../../shared/files/paths.ts';
import { replaceFile, unlessMissing } from '../../../shared/files/read-write.ts';
import { installedFile } from '../../../shared/process/installed-files.ts';
import { pathFolders } from '../../../shared/process/search-path.ts';

/** A file that `git relay install` writes: a text, or a symbolic link to a `target` in the package. */
export type InstallableFile = { readonly path: string } & ({ readonly text: string } | { readonly target: string });

/** Each completion script contains this, which shows that we may replace or remove it. */
const OWNERSHIP_MARKER = 'Written by git relay install';

/** Returns the folder that gets links to our commands if they are not on PATH. */
export function userBinFolder(): string {
  return resolveFromHome('.local/bin');
}

/** Returns the folder for zsh's completions, which the user has to add to `fpath`. */
export function zshCompletionFolder(): string {
  return join(xdgHome('DATA'), 'zsh', 'site-functions');
}

/**
 * Returns the completion scripts for each command and shell. bash and zsh load a command's script on demand, by its
 * file name. fish 3.6 does not do that for `git relay`, so its scripts go in `conf.d`, which it always loads.
 */
export function completionFiles(): InstallableFile[] {
  return Object.entries(bin).flatMap(([name, script]) => {
    const verb = basename(script, '.cjs').replace('git-', '');
    const fillIn = (template: string): string => template.replaceAll('@NAME@', name).replaceAll('@VERB@', verb);
    return [
      { path: join(xdgHome('DATA'), 'bash-completion', 'completions', name), text: fillIn(bashTemplate) },
      { path: join(zshCompletionFolder(), `_${name}`), text: fillIn(zshTemplate) },
      { path: join(xdgHome('CONFIG'), 'fish', 'conf.d', `${name}.fish`), text: fillIn(fishTemplate) },
    ];
  });
}

/** Returns a link in `userBinFolder` for each of our commands. */
export function commandLinks(): InstallableFile[] {
  return Object.entries(bin).map(([name, script]) => ({
    path: join(userBinFolder(), name),
    target: pathInPackage(script),
  }));
}

/** Returns a link for each man page, in a folder such as `~/.local/share/man`. */
export function manPageLinks(manFolder: string): InstallableFile[] {
  return man.map((page) => {
    const section = page.at(-1);
    return { path: join(manFolder, `man${section}`, basename(page)), target: pathInPackage(page) };
  });
}

/** Returns the folder on PATH that has this installation's commands, if there is one. */
export function findCommandFolder(): string | undefined {
  const ourScript = installedFile('git-relay.cjs');
  return pathFolders().find((folder) => unlessMissing(() => realpathSync(join(folder, 'git-relay'))) === ourScript);
}

/** Compares a file with what is at its path. `outdated` is from another installation of ours; `foreign` is not ours. */
export function installedStateOf(file: InstallableFile): 'missing' | 'current' | 'outdated' | 'foreign' {
  const stats = unlessMissing(() => lstatSync(file.path));
  if (!stats) return 'missing';
  if ('text' in file) {
    const text = stats.isFile() ? readFileSync(file.path, 'utf8') : '';
    if (text === file.text) return 'current';
    return text.includes(OWNERSHIP_MARKER) ? 'outdated' : 'foreign';
  }
  const target = stats.isSymbolicLink() ? readlinkSync(file.path) : '';
  if (target === file.target) return 'current';
  // Our links are absolute. Those that npm makes in the same folder are relative.
  const suffixInPackage = file.target.slice(file.target.lastIndexOf('/dist/'));
  return target.startsWith('/') && target.endsWith(suffixInPackage) ? 'outdated' : 'foreign';
}

/** Writes the text or creates the link, replacing whatever is at its path. */
export async function writeInstallableFile(file: InstallableFile): Promise<void> {
  mkdirSync(dirname(file.path), { recursive: true });
  if ('text' in file) return replaceFile(file.path, file.text, 0o644);
  rmSync(file.path, { force: true });
  symlinkSync(file.target, file.path);
}

/** Returns the absolute path of a file that package.json names, such as `dist/git-relay.cjs`. */
export function pathInPackage(file: string): string {
  return installedFile(file.replace(/^dist\//, ''));
}
