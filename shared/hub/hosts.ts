import * as v from 'valibot';
import { getSetting } from '../config/settings.ts';
import { Failure } from '../errors/failure.ts';
import { decodeText } from '../files/decode-text.ts';
import { abbreviateHome, resolveFromHome } from '../files/paths.ts';
import { type Config, lastValue, removeSection, setConfig, subsections, unsetConfig } from '../git/config/config.ts';
import { parseHost } from '../git/config/parse-url.ts';
import { describeHost, type HostDescription } from '../git/host-scripts/run-scripts.ts';
import type { SshOptions } from '../ssh/command.ts';
import { shellOn } from '../ssh/connect.ts';
import { HOST_SECTION, hintForMissingGit } from '../ssh/host-git.ts';

/** One of the user's hosts, stored in the global config. `git hub clone` and `git scan` search these by default. */
export interface KnownHost {
  readonly host: string;
  /** Its hub directory, if the user gave one. */
  readonly dir: string | undefined;
  /** The path of its git, if that is not on its PATH. */
  readonly git?: string | undefined;
}

/** The part of `~/.config/gitrelay/main.json` on a host that names its hub directory. */
const MainJson = v.object({ hub_dir: v.nullish(v.string()), local_hubs_dir: v.nullish(v.string()) });

/** Returns the hosts that `git hub host add` has stored. */
export function knownHosts(config: Config): KnownHost[] {
  return subsections(config, HOST_SECTION).map((host) => ({
    host,
    dir: lastValue(config, `${HOST_SECTION}.${host}.dir`) || undefined,
    git: lastValue(config, `${HOST_SECTION}.${host}.git`) || undefined,
  }));
}

/** Stores a host in the global config. An empty `git` removes that setting, and an undefined one leaves it. */
export async function rememberHost({ host, dir, git }: KnownHost): Promise<void> {
  await setConfig('global', `${HOST_SECTION}.${host}.dir`, dir ?? '');
  if (git) await setConfig('global', `${HOST_SECTION}.${host}.git`, git);
  else if (git === '') await unsetConfig('global', `${HOST_SECTION}.${host}.git`);
}

/** Removes a host from the global config. */
export async function forgetHost(host: string): Promise<void> {
  await removeSection('global', `${HOST_SECTION}.${host}`);
}

/** Asks a host where it keeps its hubs, and returns that folder as an absolute path on the host. */
export async function hubDirOn(host: string, sshOptions: SshOptions): Promise<string> {
  const described = await describeHost(shellOn(parseHost(host), sshOptions));
  if (!described) throw new Failure(`git is not on the PATH of '${host}'`, hintForMissingGit(parseHost(host)));
  const given = knownHosts(sshOptions.config).find((known) => known.host === host)?.dir;
  const ours = abbreviateHome(getSetting(sshOptions.config, 'hubDir'));
  return resolveFromHome(given ?? described.setting ?? hubDirInMainJson(host, described) ?? ours, described.home);
}

/**
 * Returns the default alias of a peer on this host: `nas` for `git@nas.example.org:2222`. An IP address stays whole.
 */
export function aliasForHost(host: string): string {
  const name = parseHost(host).destination.replace(/^.*@/, '');
  return /^[\d.]+$/.test(name) ? name : name.replace(/\..*/, '');
}

function hubDirInMainJson(host: string, { mainJson }: HostDescription): string | undefined {
  if (!mainJson) return undefined;
  const source = `~/.config/gitrelay/main.json on ${host}`;
  const text = decodeText(mainJson, source);
  try {
    const { hub_dir, local_hubs_dir } = v.parse(MainJson, JSON.parse(text));
    return hub_dir || local_hubs_dir || undefined;
  } catch (error) {
    throw new Failure(
      `${source} is not valid`,
      `correct it, or name the directory with 'git hub host add ${host} --dir <dir>'`,
    ).withCause(error);
  }
}
