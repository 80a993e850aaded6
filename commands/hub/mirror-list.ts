import { basename } from 'node:path';
import { parseAddress } from '../../shared/git/config/parse-url.ts';
import { closestHubName, type HubName, type NameLimits } from '../../shared/hub/name.ts';
import { withoutCredentials } from '../../shared/peers/public-urls.ts';
import { shortHash } from '../../shared/text/hash.ts';

/**
 * Parses a list with one URL on each line. Skips blank lines, `#` comments, and invisible characters from pasted text.
 */
export function parseUrlList(text: string): string[] {
  return text
    .split('\n')
    .map((line) => line.replace(/(^|\s)#.*/, ''))
    .map((line) => line.replace(/\p{Cf}/gu, '').trim())
    .filter(Boolean);
}

/**
 * Returns a URL without credentials, `.git` and trailing slashes, so that two spellings of one upstream compare equal.
 */
export function normalizeUpstreamUrl(url: string): string {
  return withoutCredentials(url).replace(/\/*(\.git)?\/*$/, '');
}

/**
 * Returns the hub name for a mirror of `url`: `host/owner/repository`, with the last parts joined by `-` if the limits
 * allow fewer levels. If that is among `takenNames`, which are in lower case, a hash of the URL is appended.
 */
export function mirrorName(url: string, limits: NameLimits, takenNames: ReadonlySet<string>): HubName {
  const upstream = normalizeUpstreamUrl(url);
  const [host, ...path] = splitIntoHostAndPath(upstream);
  const folderCount = Math.max(0, limits.depth - 1);
  const namespaces = limits.depth > 0 ? [host, ...path.slice(0, folderCount)] : [];
  const lastPart = path.slice(folderCount).join('-');
  const name = closestHubName([...namespaces, lastPart].join('/'), limits);
  return takenNames.has(name.toLowerCase()) ? closestHubName(`${name}-${shortHash(upstream, 6)}`, limits) : name;
}

/**
 * Returns a URL's host, without user and port, and then each part of its path. A local path gives `local` and its name.
 */
function splitIntoHostAndPath(url: string): string[] {
  const address = parseAddress(url);
  if (address.kind === 'path') return ['local', basename(address.path)];
  const schemeOrQuery = /^.*?(:\/\/|::)|[?#].*/g;
  const hostAndPath =
    address.kind === 'ssh' ? `${address.host.destination}/${address.path}` : url.replace(schemeOrQuery, '');
  const withoutUserAndPort = hostAndPath.replace(/^[^/]*@/, '').replace(/:\d+\//, '/');
  return withoutUserAndPort.split('/').filter(Boolean);
}
