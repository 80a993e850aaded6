import { fileURLToPath } from 'node:url';
import { Failure } from '../errors/failure.ts';
import type { Config } from './config.ts';

export interface SshHost {
  /** `host` or `user@host`, as ssh takes it. */
  readonly destination: string;
  readonly port?: string;
}

export type Address =
  | { readonly kind: 'path'; readonly path: string }
  | { readonly kind: 'ssh'; readonly host: SshHost; readonly path: string }
  | { readonly kind: 'other'; readonly url: string };

/** Reads a URL the way git does. */
export function parseAddress(url: string): Address {
  if (url === '' || url.startsWith('-') || /\p{Cc}/u.test(url)) throw notAnAddress(url);
  if (url.startsWith('file://')) return { kind: 'path', path: fileURLToPath(url.replace(/[#?]/g, encodeURIComponent)) };
  const [, authority, urlPath] = /^(?:ssh|git\+ssh|ssh\+git):\/\/([^/]*)(\/.*)?$/.exec(url) ?? [];
  if (authority !== undefined) return sshAddress(url, decode(authority), decode(urlPath ?? '').replace(/^\/~/, '~'));
  if (/^[a-z][a-z0-9+.-]*(:\/\/|::)/i.test(url)) return { kind: 'other', url };
  const [, scpHost, scpPath = ''] = /^((?:[^/[\]]*@)?\[[^\]]+\]|[^/:]+):(.*)$/.exec(url) ?? [];
  if (scpHost === undefined) return { kind: 'path', path: url };
  return sshAddress(url, scpHost.replace(/\[([^:]+:\d+)\]/, '$1'), scpPath);
}

/** Reads `host`, `user@host`, `host:port`, `[::1]:port`, with or without `ssh://`. */
export function parseHost(text: string): SshHost {
  const pattern = /^(?:ssh:\/\/)?(\w[\w.+@-]*@)?(?:\[([0-9a-f:.]+)\]|(\w[\w.+-]*))(?::(\d{1,5}))?\/?$/i;
  const [whole, user = '', ipv6, name, port] = pattern.exec(text) ?? [];
  if (whole === undefined) {
    throw new Failure(`'${text}' is not an SSH host`, 'write it as host, user@host or user@host:port');
  }
  return { destination: `${user}${ipv6 ?? name}`, ...(port && { port }) };
}

/** The URL of an absolute path on a host. */
export function sshUrl({ destination, port }: SshHost, path: string): string {
  const host = destination.replace(/[^@]*:[^@]*$/, '[$&]');
  return port ? `ssh://${host}:${port}${path.replaceAll('%', '%25')}` : `${host}:${path}`;
}

/** Applies `url.<base>.insteadOf`, and for a push `pushInsteadOf` before it. */
export function rewriteUrl(url: string, config: Config, purpose: 'fetch' | 'push'): string {
  for (const variable of purpose === 'push' ? ['.pushinsteadof', '.insteadof'] : ['.insteadof']) {
    const [rule] = config
      .filter(({ key, value }) => key.startsWith('url.') && key.endsWith(variable) && url.startsWith(value))
      .sort((a, b) => b.value.length - a.value.length);
    if (rule) return rule.key.slice('url.'.length, -variable.length) + url.slice(rule.value.length);
  }
  return url;
}

function sshAddress(url: string, host: string, path: string): Address {
  if (path === '' || path.startsWith('-') || /\p{Cc}/u.test(path)) throw notAnAddress(url);
  return { kind: 'ssh', host: parseHost(host), path };
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function notAnAddress(url: string): Failure {
  return new Failure(`'${url}' is not a git URL or path`, 'write it as host:path, https://host/path or /path');
}
