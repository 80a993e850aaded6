import { hostname } from 'node:os';
import { basename } from 'node:path';
import { getSetting } from '../config/settings.ts';
import type { Config } from '../git/config/config.ts';
import { aliasForHost } from '../hub/hosts.ts';
import type { Hub } from '../hub/hub.ts';
import { toAscii } from '../hub/name.ts';
import { type Source, sourcesOf } from '../hub/sources.ts';
import { randomHex } from '../text/hash.ts';

const MAX_COMPONENT_LENGTH = 60;

/** Returns a backup name, `<machine>/<folder>-<random>`, that none of the hub's sources has. */
export function newBackupName(hub: Hub, { host, path }: Pick<Source, 'host' | 'path'>): string {
  const machine = toRefComponent(host ? aliasForHost(host) : localMachineName(hub.config));
  const folder = toRefComponent(basename(path).replace(/\.git$/, ''));
  const usedNames = new Set(sourcesOf(hub).map((source) => source.name));
  for (;;) {
    const name = `${machine}/${folder}-${randomHex(4)}`;
    if (!usedNames.has(name)) return name;
  }
}

/** Turns any text into one valid component of a ref name, made of ASCII letters, digits, `_` and `-`. */
export function toRefComponent(text: string): string {
  const component = toAscii(text).replace(/\W+/g, '-').replace(/^-|-$/g, '');
  return component.slice(0, MAX_COMPONENT_LENGTH) || 'unnamed';
}

/** Returns `relay.machine`, or else the host name without its domain. */
function localMachineName(config: Config): string {
  return getSetting(config, 'machine') || hostname().replace(/\..*/, '');
}
