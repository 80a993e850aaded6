import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { Failure } from '../../shared/errors/failure.ts';
import { loadContext, selectHub } from '../../shared/hub/command-context.ts';
import { publicUrls } from '../../shared/peers/public-urls.ts';
import { shellQuoteIfNeeded } from '../../shared/process/shell-quote.ts';
import { printJson, printLines } from '../../shared/terminal/output.ts';
import { completeHubs, hubOption } from '../../shared/ui/hub-options.ts';

/** The command `git hub advertise`. */
export const advertise = command({
  name: 'advertise',
  summary: 'print a README block with the public clone URLs',
  details: ['Private peers, paths on this machine, and passwords or tokens in a URL are left out.'],
  options: { hub: hubOption, json: jsonOption },
  operands: { name: { summary: hubOption.summary, complete: completeHubs } },
  async run(values) {
    const hub = await selectHub(await loadContext(), values.name ?? values.hub);
    const urls = publicUrls(hub);
    if (values.json) return printJson(urls);
    if (urls.length === 0) {
      throw new Failure('this hub has no public peer with a URL', "add one with 'git hub peer add <alias> <url>'");
    }
    printLines(formatReadmeSection(urls).map((line) => [line]));
  },
});

/** Returns the lines of a Markdown section with a clone command for each URL. */
function formatReadmeSection(urls: readonly string[]): string[] {
  const introduction =
    urls.length > 1
      ? 'This project lives in several places, all of them equal. Clone it from any one:'
      : 'Clone it with:';
  const cloneCommands = urls.map((url) => `git clone ${shellQuoteIfNeeded(url)}`);
  return ['## Get the code', '', introduction, '', '```sh', ...cloneCommands, '```'];
}
