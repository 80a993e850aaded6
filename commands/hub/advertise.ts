import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { Failure } from '../../shared/errors/failure.ts';
import { loadContext, selectHub } from '../../shared/hub/context.ts';
import { publicUrls } from '../../shared/peers/public-urls.ts';
import { shellWord } from '../../shared/process/quote.ts';
import { printJson, printLines } from '../../shared/terminal/output.ts';
import { completeHubs, hubOption } from '../../shared/ui/hub-options.ts';

export const advertise = command({
  name: 'advertise',
  summary: 'print a README block with the public clone URLs',
  details: ['Private peers, paths on this machine, and passwords or tokens in a URL are left out.'],
  options: { hub: hubOption, json },
  operands: { name: { summary: hubOption.summary, complete: completeHubs } },
  async run(values) {
    const urls = publicUrls(await selectHub(await loadContext(), values.name ?? values.hub));
    if (values.json) return printJson(urls);
    if (urls.length === 0)
      throw new Failure('this hub has no public peer with a URL', "add one with 'git hub peer add <alias> <url>'");
    const lead =
      urls.length > 1
        ? 'This project lives in several places, all of them equal. Clone it from any one:'
        : 'Clone it with:';
    printLines(
      ['## Get the code', '', lead, '', '```sh', ...urls.map((url) => `git clone ${shellWord(url)}`), '```'].map(
        (line) => [line],
      ),
    );
  },
});
