import { fileURLToPath } from 'node:url';
import { Failure } from '../../errors/failure.ts';
import type { Config } from './config.ts';

/** A machine that is reached with ssh. */
export interface SshHost {
  /** The destination as ssh takes it: `host` or `user@host`. */
  readonly destination: string;
  readonly port?: string;
}

/** A parsed git URL: a path on this machine, a path on an SSH host, or a URL of another transport, such as HTTP. */
export type Address =
  | { readonly kind: 'path'; readonly path: string }
  | { readonly kind: 'ssh'; readonly host: SshHost; readonly path: string }
  | { readonly kind: 'other'; readonly url: string };

/** Parses a URL or path as git does. Throws for one that git or ssh could mistake for an option. */
export function parseAddress(url: string): Address {
  if (!isSafeArgument(url)) throw invalidAddressError(url);
  if (url.startsWith('file://')) return { kind: 'path', path: pathOfFileUrl(url) };

  // ssh://[user@]host[:port]/path, where `/~` starts a path in a home folder.
  const [, authority, urlPath] = /^(?:ssh|git\+ssh|ssh\+git):\/\/([^/]*)(\/.*)?$/.exec(url) ?? [];
  if (authority !== undefined)
    return sshAddress(url, decodePercent(authority), decodePercent(urlPath ?? '').replace(/^\/~/, '~'));

  // <scheme>://..., or <helper>::...
  if (/^[a-z][a-z0-9+.-]*(:\/\/|::)/i.test(url)) return { kind: 'other', url };

  // [user@]host:path, where brackets enclose an IPv6 address or `host:port`.
  const [, scpHost, scpPath = ''] = /^((?:[^/[\]]*@)?\[[^\]]+\]|[^/:]+):(.*)$/.exec(url) ?? [];
  if (scpHost === undefined) return { kind: 'path', path: url };
  return sshAddress(url, scpHost.replace(/\[([^:[]+:\d+)\]/, '$1'), scpPath);
}

/** Parses `host`, `user@host`, `host:port` or `[::1]:port`, with or without `ssh://`. */
export function parseHost(text: string): SshHost {
  const pattern = /^(?:ssh:\/\/)?(\w[\w.+@-]*@)?(?:\[([0-9a-f:.]+)\]|(\w[\w.+-]*))(?::(\d{1,5}))?\/?$/i;
  const [match, user = '', ipv6, name, port] = pattern.exec(text) ?? [];
  if (match === undefined) {
    throw new Failure(`'${text}' is not an SSH host`, 'write it as host, user@host or user@host:port');
  }
  return { destination: `${user}${ipv6 ?? name}`, ...(port && { port }) };
}

/** Returns the git URL of an absolute path on a host. */
export function sshUrl({ destination, port }: SshHost, path: string): string {
  const host = bracketIpv6(destination);
  return port ? `ssh://${host}:${port}${path.replaceAll('%', '%25')}` : `${host}:${path}`;
}

/** Formats a host as the user would write it, which `parseHost` reads back. */
export function formatHost({ destination, port }: SshHost): string {
  return port ? `${bracketIpv6(destination)}:${port}` : bracketIpv6(destination);
}

/** Rewrites a URL by the longest matching `url.<base>.insteadOf`. For a push, `pushInsteadOf` takes precedence. */
export function rewriteUrl(url: string, config: Config, purpose: 'fetch' | 'push'): string {
  for (const variable of purpose === 'push' ? ['.pushinsteadof', '.insteadof'] : ['.insteadof']) {
    const [rule] = config
      .filter(({ key, value }) => key.startsWith('url.') && key.endsWith(variable) && url.startsWith(value))
      .sort((a, b) => b.value.length - a.value.length);
    if (rule) return rule.key.slice('url.'.length, -variable.length) + url.slice(rule.value.length);
  }
  return url;
}

function pathOfFileUrl(url: string): string {
  let path: string;
  try {
    path = fileURLToPath(url.replace(/[#?]/g, encodeURIComponent));
  } catch (error) {
    throw invalidAddressError(url).withCause(error);
  }
  if (path.includes('\0')) throw invalidAddressError(url);
  return path;
}

function sshAddress(url: string, host: string, path: string): Address {
  if (!isSafeArgument(path)) throw invalidAddressError(url);
  return { kind: 'ssh', host: parseHost(host), path };
}

function isSafeArgument(text: string): boolean {
  return text !== '' && !text.startsWith('-') && !/\p{Cc}/u.test(text);
}

function bracketIpv6(destination: string): string {
  return destination.replace(/(?<=^|@)(?=[^@]*:)[^@]*$/, '[$&]');
}

/** Decodes percent escapes. A text with a malformed escape is returned as it is. */
function decodePercent(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function invalidAddressError(url: string): Failure {
  return new Failure(`'${url}' is not a git URL or path`, 'write it as host:path, https://host/path or /path');
}
