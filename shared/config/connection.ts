// git's own settings for connecting to a host. A hub uses those of its working repository, so that it reaches a peer in
// the same way as `git push` in that repository would.
import { type Config, type ConfigEntry, subsections, valuesOf } from '../git/config/config.ts';
import { isRepositoryScope } from './scopes.ts';

/** The connection settings that do not belong to a remote. */
const GENERAL_KEY = /^(core\.(sshcommand|askpass|gitproxy)$|(ssh|url|http|credential|protocol)\.)/;
/** The connection settings of one remote. */
const REMOTE_KEY = /^remote\..+\.(url|pushurl|uploadpack|receivepack|proxy|proxyauthmethod)$/;

/** Checks whether a config key affects how git connects to a host. */
export function isConnectionKey(key: string): boolean {
  return GENERAL_KEY.test(key) || REMOTE_KEY.test(key);
}

/**
 * Checks whether an entry of a hub's layered config comes from the working repository. git does not see such an entry
 * when it runs in the hub.
 */
export function isOnlyInRepository({ scope, conditional }: ConfigEntry): boolean {
  return isRepositoryScope(scope) || conditional === true;
}

/** Returns the settings to pass to git in a hub, so that it reaches `url` as git in the working repository would. */
export function connectionSettingsForUrl(config: Config, url: string): { key: string; value: string }[] {
  // A background relay inherits these settings as `git -c` values. Passing one again would send an HTTP header twice.
  const isAlreadyPassed = ({ key, value }: ConfigEntry): boolean =>
    config.some((entry) => entry.scope === 'command' && entry.key === key && entry.value === value);
  const settings: { key: string; value: string }[] = config.filter(
    (entry) => isOnlyInRepository(entry) && GENERAL_KEY.test(entry.key) && !isAlreadyPassed(entry),
  );
  // The hub connects by URL and not through the remote, so the remote's proxy settings are passed as `http.*`.
  for (const variable of ['proxy', 'proxyAuthMethod']) {
    const value = remoteSettingForUrl(config, url, variable);
    if (value !== undefined) settings.push({ key: `http.${variable}`, value });
  }
  return settings;
}

/** Returns `remote.<name>.<variable>` for the first remote whose fetch or push URL is `url`. */
export function remoteSettingForUrl(config: Config, url: string | undefined, variable: string): string | undefined {
  const hasUrl = (name: string): boolean =>
    ['url', 'pushurl'].some((key) => valuesOf(config, `remote.${name}.${key}`).includes(url ?? ''));
  const remote = subsections(config, 'remote').find(hasUrl);
  return remote === undefined ? undefined : valuesOf(config, `remote.${remote}.${variable}`)[0];
}
