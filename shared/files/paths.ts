import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';

const XDG_DEFAULTS = { STATE: '.local/state', CACHE: '.cache', DATA: '.local/share', CONFIG: '.config' } as const;

export function xdgHome(kind: keyof typeof XDG_DEFAULTS): string {
  const chosen = process.env[`XDG_${kind}_HOME`];
  return chosen && isAbsolute(chosen) ? chosen : join(homedir(), XDG_DEFAULTS[kind]);
}

export function statePath(...parts: string[]): string {
  return join(xdgHome('STATE'), 'gitrelay', ...parts);
}

export function scanCachePath(file: string): string {
  return join(xdgHome('CACHE'), 'gitrelay', 'scan', file);
}

/** A path from a setting: `~` and relative paths start at the home directory. */
export function fromHome(path: string, home: string = homedir()): string {
  return resolve(home, path.replace(/^(~|\$HOME)(\/+|$)/, ''));
}

/** A path from the command line, where a quoted `~` has not been expanded. */
export function fromCwd(path: string): string {
  return /^~(\/|$)/.test(path) ? fromHome(path) : resolve(path);
}

export function withTilde(path: string): string {
  const home = homedir();
  return home !== '/' && (path === home || path.startsWith(`${home}/`)) ? `~${path.slice(home.length)}` : path;
}
