import { setting } from '../../shared/config/settings.ts';
import { UsageError } from '../../shared/errors/failure.ts';
import { fromCwd } from '../../shared/files/paths.ts';
import type { Config } from '../../shared/git/config.ts';
import { completeHubs } from '../../shared/ui/hub-options.ts';

export const repositories = {
  label: 'hub-or-path',
  many: true,
  summary: "a hub's name, or the path of any repository; by default this repository's hub, or else this repository",
  complete: completeHubs,
} as const;

export const all = { summary: 'every hub of this machine' } as const;
export const title = { value: 'text', summary: "the site's name; by default relay.siteTitle" } as const;
export const out = { value: 'dir', summary: "the site's folder; by default relay.siteDir", complete: 'files' } as const;

export function outputFolder(given: string | undefined, config: Config): string {
  const folder = given === undefined ? setting(config, 'siteDir') : given && fromCwd(given);
  if (!folder) throw new UsageError('there is no folder for the site', "give '--out <dir>', or set relay.siteDir");
  return folder;
}
