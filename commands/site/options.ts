import { getSetting } from '../../shared/config/settings.ts';
import { UsageError } from '../../shared/errors/failure.ts';
import { resolveFromCwd } from '../../shared/files/paths.ts';
import type { Config } from '../../shared/git/config/config.ts';
import { completeHubs } from '../../shared/ui/hub-options.ts';

// The operand and the options that several subcommands of `git site` share.

export const repositoriesOperand = {
  label: 'hub-or-path',
  many: true,
  summary: "a hub's name, or the path of any repository; by default this repository's hub, or else this repository",
  complete: completeHubs,
} as const;

export const allOption = { summary: 'every hub of this machine' } as const;
export const titleOption = { value: 'text', summary: "the site's name; by default relay.siteTitle" } as const;
export const outOption = {
  value: 'dir',
  summary: "the site's folder; by default relay.siteDir",
  complete: 'files',
} as const;

/** Returns the site's folder: the value of `--out`, or else `relay.siteDir`. Throws if that is missing or empty. */
export function resolveSiteFolder(out: string | undefined, config: Config): string {
  const folder = out === undefined ? getSetting(config, 'siteDir') : out && resolveFromCwd(out);
  if (!folder) throw new UsageError('there is no folder for the site', "give '--out <dir>', or set relay.siteDir");
  return folder;
}
