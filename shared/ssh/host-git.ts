import { type Config, lastValue, subsections } from '../git/config.ts';
import { parseHost, type SshHost } from '../git/url.ts';

export const HOST_SECTION = 'relay-host';

/** The path of git on a host that does not have it on its PATH, from `git hub host add --git`. */
export function gitOn(host: SshHost, config: Config): string | undefined {
  return subsections(config, HOST_SECTION)
    .map((name) => ({ name, git: lastValue(config, `${HOST_SECTION}.${name}.git`) }))
    .find(({ name, git }) => git && hostText(parseHost(name)) === hostText(host))?.git;
}

export function hintForMissingGit(host: SshHost): string {
  return `install git there, or say where it is: 'git hub host add ${hostText(host)} --git <path-of-git>'`;
}

/** A host as the user would write it. */
export function hostText({ destination, port }: SshHost): string {
  return destination.replace(/[^@]*:[^@]*$/, '[$&]') + (port ? `:${port}` : '');
}
