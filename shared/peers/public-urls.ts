import { parseAddress } from '../git/url.ts';
import type { Hub } from '../hub/hub.ts';
import { kindOf } from './kind-of.ts';

/** Where anybody may look for the project: the public peers that we send to, with no credentials. */
export function publicUrls({ peers }: Hub): string[] {
  const urls = peers
    .filter((peer) => !kindOf(peer).isPrivate && (peer.direction !== 'fetch' || kindOf(peer).rule === 'upstream'))
    .flatMap(({ url }) => (url === undefined || parseAddress(url).kind === 'path' ? [] : [withoutCredentials(url)]));
  return [...new Set(urls)];
}

export function withoutCredentials(url: string): string {
  return url.replace(/(https?:\/\/)[^/]*@/i, '$1').replace(/(:\/\/[^/:@]*):[^/]*@/, '$1@');
}
