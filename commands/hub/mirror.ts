import { buffer } from 'node:stream/consumers';
import { command } from '../../shared/cli/command.ts';
import { dryRunOption, jsonOption } from '../../shared/cli/common-options.ts';
import { Exit, messageOf } from '../../shared/errors/failure.ts';
import { decodeText } from '../../shared/files/decode-text.ts';
import { loadContext, openAllHubs } from '../../shared/hub/command-context.ts';
import { mapInParallel } from '../../shared/process/map-in-parallel.ts';
import { printHints, printJson, printLines, printWarning } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { formatTable } from '../../shared/terminal/table.ts';
import { stateLabel } from '../../shared/ui/peer-reports.ts';
import { type MirrorResult, MirrorUpdater } from './mirror/updater.ts';
import { parseUrlList } from './mirror-list.ts';

/** The command `git hub mirror`. */
export const mirror = command({
  name: 'mirror',
  summary: 'archive repositories as fetch-only hubs, or update them',
  details: [
    "Each URL gets a hub named after it, with all of its refs, including a forge's refs/pull/*. What the upstream rewrites or deletes goes to the attic. A URL that fails does not stop the others.",
    "Without URLs it reads them from standard input, one on each line, with '#' for comments. If there are none there either, it updates every mirror.",
  ],
  options: { 'dry-run': dryRunOption, json: jsonOption },
  operands: {
    urls: { label: 'url', many: true, summary: "a repository to archive; '-' for standard input", complete: 'files' },
  },
  async run({ urls: operands, 'dry-run': isDryRun = false, json: asJson }) {
    const { config } = await loadContext();
    const givenUrls = await readUrls(operands);
    const hubs = await openAllHubs(config, (name, error) => printWarning(`${name}: ${messageOf(error)}`));
    const updater = new MirrorUpdater(hubs, config, isDryRun);
    const urls = givenUrls.length > 0 ? givenUrls : updater.existingUrls();
    if (urls.length === 0) printHints("there are no mirrors yet; name a URL: 'git hub mirror <url>'");

    const results = await mirrorShowingProgress(updater, urls);
    if (asJson) printJson(results);
    else printLines(formatTable(results.map(({ url, hub, state, detail }) => [hub ?? url, stateLabel(state), detail])));

    const failedCount = results.filter(({ state }) => state === 'failed').length;
    if (failedCount === 0) return Exit.done;
    return failedCount < results.length ? Exit.partly : Exit.failed;
  },
});

/** Returns the URLs among the operands. Adds those on standard input for `-`, or for no operands and piped input. */
async function readUrls(operands: readonly string[]): Promise<string[]> {
  const urls = operands.filter((operand) => operand !== '-');
  const readsInput = operands.includes('-') || (operands.length === 0 && !process.stdin.isTTY);
  if (!readsInput) return urls;
  const input = decodeText(await buffer(process.stdin), 'the list');
  return [...urls, ...parseUrlList(input)];
}

async function mirrorShowingProgress(updater: MirrorUpdater, urls: readonly string[]): Promise<MirrorResult[]> {
  let doneCount = 0;
  const results = await withProgress(
    () => `mirroring: ${doneCount} of ${urls.length}`,
    () => mapInParallel(urls, (url) => updater.createOrUpdate(url).finally(() => doneCount++)),
  );
  return results.filter((result) => result !== undefined);
}
