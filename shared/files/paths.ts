import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';

const XDG_DEFAULTS = { STATE: '.local/state', CACHE: '.cache', DATA: '.local/share', CONFIG: '.config' } as const;

/** Returns an XDG base directory. A relative path in its variable is ignored, as the specification requires. */
export function xdgHome(kind: keyof typeof XDG_DEFAULTS): string {
  const configured = process.env[`XDG_${kind}_HOME`];
  return configured && isAbsolute(configured) ? configured : join(homedir(), XDG_DEFAULTS[kind]);
}

/** Returns a path in git-relay's state directory, by default `~/.local/state/gitrelay`. */
export function statePath(...parts: string[]): string {
  return join(xdgHome('STATE'), 'gitrelay', ...parts);
}

/** Returns the path of a file in the cache that `git scan` writes and the daemon watches. */
export function scanCachePath(file: string): string {
  return join(xdgHome('CACHE'), 'gitrelay', 'scan', file);
}

/** Resolves a path from a setting. `~`, `$HOME` and relative paths start at the home directory. */
export function resolveFromHome(path: string, home: string = homedir()): string {
  return resolve(home, path.replace(/^(~|\$HOME)(\/+|$)/, ''));
}

/** Resolves a path from the command line. It expands a leading `~`, which the shell leaves alone in quotes. */
export function resolveFromCwd(path: string): string {
  return /^~(\/|$)/.test(path) ? resolveFromHome(path) : resolve(path);
}

/** Replaces the home directory at the start of a path with `~`, for display. */
export function abbreviateHome(path: string): string {
  const home = homedir();
  const isInHome = home !== '/' && (path === home || path.startsWith(`${home}/`));
  return isInHome ? `~${path.slice(home.length)}` : path;
}

/** Checks whether `path` is `folder` itself or is inside it. */
export function isWithinFolder(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder.endsWith('/') ? folder : `${folder}/`);
}
