import { hostname } from 'node:os';
import { resolve } from 'node:path';
import { resolveFromCwd } from '../files/paths.ts';
import type { Config } from '../git/config/config.ts';
import { type Address, parseAddress, rewriteUrl, type SshHost } from '../git/config/parse-url.ts';
import { gitDirAt } from '../git/repository/git-dirs.ts';

/**
 * Returns the absolute path that a git URL leads to, or undefined if it leads to another machine. A relative path is
 * resolved from `baseFolder`, and so is a URL that cannot be parsed.
 */
export function localPathOfUrl(url: string, config: Config, baseFolder: string): string | undefined {
  let address: Address;
  try {
    address = parseAddress(rewriteUrl(url, config, 'fetch'));
  } catch {
    return resolve(baseFolder, url);
  }
  switch (address.kind) {
    case 'path':
      return address.path.startsWith('~/') ? resolveFromCwd(address.path) : resolve(baseFolder, address.path);
    case 'ssh':
      return isThisMachine(address.host) ? resolve(resolveFromCwd('~'), address.path.replace(/^~\/?/, '')) : undefined;
    case 'other':
      return undefined;
  }
}

/**
 * Returns the git directory that git finds for the path of a URL. Like git, it also tries the path with `.git` added.
 */
export function findGitDirForUrlPath(path: string): string | undefined {
  return gitDirAt(path) ?? gitDirAt(`${path}.git`);
}

function isThisMachine({ destination, port = '22' }: SshHost): boolean {
  const name = destination.replace(/^.*@/, '').toLowerCase();
  // Any other port of this machine usually leads to a tunnel or a virtual machine.
  return port === '22' && ['localhost', '127.0.0.1', '::1', hostname().toLowerCase()].includes(name);
}
