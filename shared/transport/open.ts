import { type Address, parseAddress, rewriteUrl } from '../git/config/parse-url.ts';
import { runScriptHere, type Shell } from '../git/host-scripts/run-scripts.ts';
import type { SshOptions } from '../ssh/command.ts';
import { shellOn } from '../ssh/connect.ts';
import type { Link, LinkOptions } from './link.ts';
import { createSessionLink } from './session-link.ts';
import { createUrlLink } from './url-link.ts';

/**
 * Returns a link to the repository at a URL, of the kind that suits the URL. The link connects when it is first used.
 */
export function openLink(options: LinkOptions): Link {
  const addressFor = (purpose: 'fetch' | 'push'): Address =>
    parseAddress(rewriteUrl(options.url, options.config, purpose));
  const fetchAddress = addressFor('fetch');
  const pushAddress = addressFor('push');
  if (fetchAddress.kind === 'other' || pushAddress.kind === 'other') return createUrlLink(options);
  return createSessionLink((service) => (service === 'receive-pack' ? pushAddress : fetchAddress), options);
}

/** A shell on the machine that holds a repository, and the repository's path on that machine. */
export interface ShellAccess {
  readonly shell: Shell;
  readonly path: string;
}

/** Returns shell access to the repository at a path or SSH URL, or undefined for any other kind of URL. */
export function shellAccessTo(url: string, sshOptions: SshOptions): ShellAccess | undefined {
  const address = parseAddress(url);
  if (address.kind === 'other') return undefined;
  return { shell: address.kind === 'ssh' ? shellOn(address.host, sshOptions) : runScriptHere, path: address.path };
}
