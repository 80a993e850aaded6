import { pathToFileURL } from 'node:url';
import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { setting } from '../../shared/config/settings.ts';
import { parseSiteUrl, SITE_URL } from '../../shared/config/site-url.ts';
import { Exit, UsageError } from '../../shared/errors/failure.ts';
import { withTilde } from '../../shared/files/paths.ts';
import { loadContext, usesHub } from '../../shared/hub/context.ts';
import { queueFor } from '../../shared/site/request-rebuild.ts';
import { formatTable, printHints, printJson, printLines } from '../../shared/terminal/output.ts';
import { formatCount } from '../../shared/text/phrases.ts';
import { attend, exitCodeOf } from './attended.ts';
import { all, out, outputFolder, repositories, title } from './options.ts';
import type { Member } from './pages/top.ts';
import type { Site } from './site.ts';
import { chooseSources } from './source.ts';

export const build = command({
  name: 'build',
  summary: 'write the site of some repositories into a folder',
  details: [
    'The site shows branches, tags and requests, and never backups or the attic. It works from any web server, under any prefix, and from file://.',
    'Only what has changed is rewritten, and pages of what is gone are removed. With --out, so are the repositories that you do not name, unless you give --keep. A file that git site did not write is never replaced or removed.',
  ],
  options: {
    out,
    url: { value: 'base', summary: 'where visitors find the site, for the links in feeds; by default relay.siteUrl' },
    title,
    all,
    keep: { summary: "keep the site's other repositories, and its URL and title; implied without --out" },
    json,
  },
  operands: { repositories },
  async run(values) {
    const given = values.url === undefined ? undefined : parseSiteUrl(values.url);
    if (values.url !== undefined && !given)
      throw new UsageError(`option '--url' takes ${SITE_URL}, not '${values.url}'`);
    const context = await loadContext();
    const sources = await chooseSources(context, values.repositories, values.all);
    const config = sources.length === 1 && sources[0] ? sources[0].config : context.config;
    const folder = outputFolder(values.out, config);
    const facts = {
      url: given ?? (setting(config, 'siteUrl') || undefined),
      title: values.title || setting(config, 'siteTitle') || undefined,
    };
    // Hubs may share the folder that the settings name.
    const keep = values.keep ?? values.out === undefined;
    const built: boolean[] = [];
    const [site, members] = await attend(folder, async (locked) => {
      locked.begin(facts, keep);
      if (!keep) await locked.removeAllBut(sources.map(({ name }) => name));
      for (const source of sources) built.push(await locked.publish(source));
      return locked.finish();
    });
    if (site.troubles.length === 0) queueFor(folder).trouble = undefined;
    report(folder, site, members, values.json);
    const isEmpty = members.some(({ name, commits }) => name === sources[0]?.name && commits === 0);
    if (isEmpty && sources[0] && usesHub(context, sources[0].gitDir))
      printHints("the hub has no commits yet: run 'git relay push', or name this repository itself by its path");
    return built.includes(true) ? exitCodeOf(site) : Exit.failed;
  },
});

function report(folder: string, site: Site, members: readonly Member[], asJson: boolean | undefined): void {
  const { written, removed } = site.tally;
  if (asJson) {
    const listed = members.map(({ name, commits, open }) => ({ name, commits, openRequests: open }));
    printJson({ out: folder, url: site.url ?? null, repositories: listed, written, removed, warnings: site.troubles });
    return;
  }
  printLines([
    ...formatTable(
      members.map(({ name, commits, open }) => [
        name,
        formatCount(commits, 'commit'),
        formatCount(open, 'open request'),
      ]),
    ),
    [`${formatCount(written, 'file')} written and ${removed} removed in ${withTilde(folder)}`],
    [site.url ?? `${pathToFileURL(folder).href}/index.html`],
  ]);
  if (!site.url) printHints("feed readers need absolute links; give '--url <base>', or set relay.siteUrl");
}
