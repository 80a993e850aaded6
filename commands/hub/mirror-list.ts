import { basename } from 'node:path';
import { parseAddress } from '../../shared/git/url.ts';
import { type HubName, type NameLimits, nameFrom } from '../../shared/hub/name.ts';
import { withoutCredentials } from '../../shared/peers/public-urls.ts';
import { digest } from '../../shared/text/hash.ts';

/** A URL on each line. Blank lines and comments are passed over. */
export function parseUrlList(text: string): string[] {
  return text
    .split('\n')
    .map((line) =>
      line
        .replace(/(^|\s)#.*/, '')
        .replace(/\p{Cf}/gu, '')
        .trim(),
    )
    .filter(Boolean);
}

/** The same for the spellings of one URL. */
export function sameUpstream(url: string): string {
  return withoutCredentials(url).replace(/\/*(\.git)?\/*$/, '');
}

/** `host/owner/repository`, as far as the limits allow. `taken` holds the names in use, in lower case. */
export function mirrorName(url: string, limits: NameLimits, taken: ReadonlySet<string>): HubName {
  const [host, ...folders] = partsOf(sameUpstream(url));
  const last = folders.splice(Math.max(0, limits.depth - 1));
  const wish = [...(limits.depth > 0 ? [host] : []), ...folders, last.join('-')].join('/');
  const name = nameFrom(wish, limits);
  return taken.has(name.toLowerCase()) ? nameFrom(`${name}-${digest(sameUpstream(url), 6)}`, limits) : name;
}

function partsOf(url: string): string[] {
  const address = parseAddress(url);
  if (address.kind === 'path') return ['local', basename(address.path)];
  const place =
    address.kind === 'ssh' ? `${address.host.destination}/${address.path}` : url.replace(/^.*?(:\/\/|::)|[?#].*/g, '');
  return place
    .replace(/^[^/]*@/, '')
    .replace(/:\d+\//, '/')
    .split('/')
    .filter(Boolean);
}
