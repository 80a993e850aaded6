import { type Config, lastValue, subsections } from '../git/config/config.ts';
import { formatHost, parseHost, type SshHost } from '../git/config/parse-url.ts';

/** The config section that holds the settings of each host. */
export const HOST_SECTION = 'relay-host';

/** Returns the path that `git hub host add --git` recorded for a host that does not have git on its PATH. */
export function gitPathOnHost(host: SshHost, config: Config): string | undefined {
  for (const name of subsections(config, HOST_SECTION)) {
    const gitPath = lastValue(config, `${HOST_SECTION}.${name}.git`);
    if (gitPath && formatHost(parseHost(name)) === formatHost(host)) return gitPath;
  }
  return undefined;
}

/** Returns the hint to print when a host has no git on its PATH. */
export function hintForMissingGit(host: SshHost): string {
  return `install git there, or say where it is: 'git hub host add ${formatHost(host)} --git <path-of-git>'`;
}
