import { parseAddress } from '../git/config/parse-url.ts';
import type { Hub } from '../hub/hub.ts';
import { kindOf } from './kind-of.ts';

/**
 * Returns the URLs from which anybody may clone the project: its public peers that are kept up to date, and a mirror's
 * upstream. They have no credentials.
 */
export function publicUrls({ peers }: Hub): string[] {
  const urls = peers
    .filter((peer) => !kindOf(peer).isPrivate && (peer.direction !== 'fetch' || kindOf(peer).rule === 'upstream'))
    .flatMap(({ url }) => (url === undefined || parseAddress(url).kind === 'path' ? [] : [withoutCredentials(url)]));
  return [...new Set(urls)];
}

/** Removes the password from a URL. From an HTTP URL it removes the user name too, since that may be a token. */
export function withoutCredentials(url: string): string {
  return url.replace(/(https?:\/\/)[^/]*@/i, '$1').replace(/(:\/\/[^/:@]*):[^/]*@/, '$1@');
}
