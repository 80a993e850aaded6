import type { OptionValues } from '../../shared/cli/command.ts';
import { getSetting } from '../../shared/config/settings.ts';
import { UsageError } from '../../shared/errors/failure.ts';
import { resolveFromCwd } from '../../shared/files/paths.ts';
import type { Config } from '../../shared/git/config/config.ts';
import { completeHubs } from '../../shared/ui/hub-options.ts';
import { loadTheme } from './load/theme.ts';
import type { SiteSettings } from './site-builder.ts';

// The operand and the options that several subcommands of `git site` share.

export const repositoriesOperand = {
  label: 'hub-or-path',
  many: true,
  summary: "a hub's name, or the path of any repository; by default this repository's hub, or else this repository",
  complete: completeHubs,
} as const;

export const allOption = { summary: 'every hub of this machine' } as const;
/** The options that say what a site has and how it looks. */
export const contentOptions = {
  title: { value: 'text', summary: "the site's name; by default relay.siteTitle" },
  style: {
    value: 'file',
    summary: 'a CSS file to add to the stylesheet; by default relay.siteStyle',
    complete: 'files',
  },
  logo: {
    value: 'file',
    summary: "a picture to show beside the site's name; by default relay.siteLogo",
    complete: 'files',
  },
  clone: { negatable: true, summary: 'let visitors clone from the site; by default relay.siteClone, which is true' },
  archives: {
    value: 'n',
    summary: 'how many of the latest tags get a .tar.gz; by default relay.siteArchives, which is 10',
  },
  browse: {
    value: 'glob',
    many: true,
    summary: 'also show the files of these branches and tags; by default relay.siteBrowse',
  },
} as const;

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

/** Checks the values of `contentOptions`, and reads the theme. The options of each repository have their defaults later. */
export function resolveContentOptions(values: OptionValues<typeof contentOptions>, config: Config): SiteSettings {
  const { archives, browse, style, logo } = values;
  if (archives !== undefined && !/^\d{1,9}$/.test(archives))
    throw new UsageError(`option '--archives' takes a whole number, not '${archives}'`);
  return {
    title: values.title || getSetting(config, 'siteTitle') || undefined,
    clone: values.clone,
    archives: archives === undefined ? undefined : Number(archives),
    browse: browse.length > 0 ? browse.filter(Boolean) : undefined,
    ...loadTheme({
      style: style === undefined ? getSetting(config, 'siteStyle') || undefined : style && resolveFromCwd(style),
      logo: logo === undefined ? getSetting(config, 'siteLogo') || undefined : logo && resolveFromCwd(logo),
    }),
  };
}
