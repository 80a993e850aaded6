import { pathToFileURL } from 'node:url';
import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { getSetting } from '../../shared/config/settings.ts';
import { parseSiteUrl, SITE_URL_DESCRIPTION } from '../../shared/config/site-url.ts';
import { Exit, UsageError } from '../../shared/errors/failure.ts';
import { abbreviateHome } from '../../shared/files/paths.ts';
import { loadContext, usesHub } from '../../shared/hub/command-context.ts';
import { siteQueue } from '../../shared/site/request-rebuild.ts';
import { printHints, printJson, printLines } from '../../shared/terminal/output.ts';
import { formatTable } from '../../shared/terminal/table.ts';
import { formatCount } from '../../shared/text/phrases.ts';
import type { RepositorySummary } from './cache/state-files.ts';
import { buildInForeground, exitCodeOfBuild } from './foreground-build.ts';
import { selectSources } from './load/sources.ts';
import {
  allOption,
  contentOptions,
  outOption,
  repositoriesOperand,
  resolveContentOptions,
  resolveSiteFolder,
} from './options.ts';
import type { SiteBuilder } from './site-builder.ts';

export const build = command({
  name: 'build',
  summary: 'write the site of some repositories into a folder',
  details: [
    'The site shows branches, tags and requests, and never backups or the attic. It works from any web server, under any prefix, and from file://.',
    'Visitors can clone <url><repository>.git, which has the branches and tags, and download the latest tags as archives. Unlike the pages, a clone has the mail addresses in commits.',
    'Only what has changed is rewritten, and pages of what is gone are removed. With --out, so are the repositories that you do not name, unless you give --keep. A file that git site did not write is never replaced or removed.',
  ],
  options: {
    out: outOption,
    url: {
      value: 'base',
      summary: 'where visitors find the site, for feeds and the clone URL; by default relay.siteUrl',
    },
    ...contentOptions,
    all: allOption,
    keep: { summary: "keep the site's other repositories, and the options of earlier builds; implied without --out" },
    json: jsonOption,
  },
  operands: { repositories: repositoriesOperand },
  async run(values) {
    const givenUrl = parseUrlOption(values.url);
    const context = await loadContext();
    const sources = await selectSources(context, values.repositories, values.all);
    const [firstSource] = sources;
    const config = sources.length === 1 && firstSource ? firstSource.config : context.config;
    const folder = resolveSiteFolder(values.out, config);
    const url = givenUrl ?? (getSetting(config, 'siteUrl') || undefined);
    const settings = { url, ...resolveContentOptions(values, config) };
    // Several hubs may share the folder that relay.siteDir names.
    const keepOthers = values.keep ?? values.out === undefined;

    let publishedCount = 0;
    const { builder, result: summaries } = await buildInForeground(folder, async (builder) => {
      builder.begin(settings, { inherit: keepOthers });
      const named = await builder.keepPublishedNames(sources);
      if (!keepOthers) await builder.removeAllExcept(named.map(({ name }) => name));
      for (const source of named) if (await builder.publish(source)) publishedCount++;
      return builder.finish();
    });
    // The next push must not repeat the warnings of an earlier background build.
    if (builder.warnings.length === 0) siteQueue(folder).lastBuildWarnings = undefined;

    if (values.json) printResultAsJson(folder, builder, summaries);
    else printResult(folder, builder, summaries);
    const isEmpty = summaries.some(({ name, commits }) => name === firstSource?.name && commits === 0);
    if (isEmpty && firstSource && usesHub(context, firstSource.gitDir))
      printHints("the hub has no commits yet: run 'git relay push', or name this repository itself by its path");
    return publishedCount > 0 ? exitCodeOfBuild(builder) : Exit.failed;
  },
});

function parseUrlOption(text: string | undefined): string | undefined {
  if (text === undefined) return undefined;
  const url = parseSiteUrl(text);
  if (!url) throw new UsageError(`option '--url' takes ${SITE_URL_DESCRIPTION}, not '${text}'`);
  return url;
}

function printResultAsJson(folder: string, builder: SiteBuilder, summaries: readonly RepositorySummary[]): void {
  printJson({
    out: folder,
    url: builder.url ?? null,
    repositories: summaries.map(({ name, commits, open }) => ({ name, commits, openRequests: open })),
    written: builder.totals.written,
    removed: builder.totals.removed,
    warnings: builder.warnings,
  });
}

function printResult(folder: string, { totals, url }: SiteBuilder, summaries: readonly RepositorySummary[]): void {
  const rows = summaries.map(({ name, commits, open }) => [
    name,
    formatCount(commits, 'commit'),
    formatCount(open, 'open request'),
  ]);
  printLines([
    ...formatTable(rows),
    [`${formatCount(totals.written, 'file')} written and ${totals.removed} removed in ${abbreviateHome(folder)}`],
    [url ?? `${pathToFileURL(folder).href}/index.html`],
  ]);
  if (!url) printHints("feeds and the clone URL need the site's address; give '--url <base>', or set relay.siteUrl");
}
