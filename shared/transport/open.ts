import { runScriptHere, type Shell } from '../git/scripts.ts';
import { type Address, parseAddress, rewriteUrl } from '../git/url.ts';
import type { SshOptions } from '../ssh/command.ts';
import { shellOn } from '../ssh/connect.ts';
import type { Link, LinkOptions } from './link.ts';
import { sessionLink } from './session-link.ts';
import { urlLink } from './url-link.ts';

/** Connects only when first used. */
export function openLink(options: LinkOptions): Link {
  const address = (purpose: 'fetch' | 'push'): Address =>
    parseAddress(rewriteUrl(options.url, options.config, purpose));
  const [fetch, push] = [address('fetch'), address('push')];
  if (fetch.kind === 'other' || push.kind === 'other') return urlLink(options);
  return sessionLink((service) => (service === 'receive-pack' ? push : fetch), options);
}

/** A shell on the machine that holds a repository, and the repository's path there. */
export interface ShellAccess {
  readonly shell: Shell;
  readonly path: string;
}

export function shellAccessTo(url: string, sshOptions: SshOptions): ShellAccess | undefined {
  const address = parseAddress(url);
  if (address.kind === 'other') return undefined;
  return { shell: address.kind === 'ssh' ? shellOn(address.host, sshOptions) : runScriptHere, path: address.path };
}
