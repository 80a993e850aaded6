import { type Config, type ConfigEntry, subsections, valuesOf } from '../git/config.ts';

// git's settings for reaching a host. A hub follows those of its working repository, as `git push` there would.

const OF_GIT = /^(core\.(sshcommand|askpass|gitproxy)$|(ssh|url|http|credential|protocol)\.)/;
const OF_REMOTE = /^remote\..+\.(url|pushurl|uploadpack|receivepack|proxy|proxyauthmethod)$/;

export function isConnectionKey(key: string): boolean {
  return OF_GIT.test(key) || OF_REMOTE.test(key);
}

/** Whether an entry of a hub's layered config comes from its working repository, so that git in the hub lacks it. */
export function isOnlyInRepository({ scope, conditional }: ConfigEntry): boolean {
  return scope === 'local' || scope === 'worktree' || conditional === true;
}

/** The settings that git in a hub has to be given, in order to reach a URL as git in the working repository would. */
export function settingsToPassOn(config: Config, url: string): { key: string; value: string }[] {
  const ofRemote = ['proxy', 'proxyAuthMethod'].flatMap((variable) => {
    const value = remoteSetting(config, url, variable);
    return value === undefined ? [] : [{ key: `http.${variable}`, value }];
  });
  // A relay in the background has been given them already, and a header must not be sent twice.
  const isGiven = ({ key, value }: ConfigEntry): boolean =>
    config.some((entry) => entry.scope === 'command' && entry.key === key && entry.value === value);
  return [
    ...config.filter((entry) => isOnlyInRepository(entry) && OF_GIT.test(entry.key) && !isGiven(entry)),
    ...ofRemote,
  ];
}

/** A setting of the remote that has this URL. */
export function remoteSetting(config: Config, url: string | undefined, variable: string): string | undefined {
  const remote = subsections(config, 'remote').find((name) =>
    ['url', 'pushurl'].some((key) => valuesOf(config, `remote.${name}.${key}`).includes(url ?? '')),
  );
  return remote === undefined ? undefined : valuesOf(config, `remote.${remote}.${variable}`)[0];
}
