import { command } from '../../../shared/cli/command.ts';
import { jsonOption } from '../../../shared/cli/common-options.ts';
import { loadContext, selectHub } from '../../../shared/hub/command-context.ts';
import { printHints, printJson, printLines } from '../../../shared/terminal/output.ts';
import { formatTable } from '../../../shared/terminal/table.ts';
import { hubOption } from '../../../shared/ui/hub-options.ts';
import { formatPeerRow, peerToJson } from './format.ts';

/** The command `git hub peer ls`. */
export const peerLs = command({
  name: 'ls',
  summary: "list a hub's peers",
  options: { hub: hubOption, json: jsonOption },
  async run(values) {
    const { peers } = await selectHub(await loadContext(), values.hub);
    if (values.json) return printJson(peers.map(peerToJson));
    printLines(formatTable(peers.map(formatPeerRow)));
    if (peers.length === 0) printHints("this hub has no peers; add one with 'git hub peer add'");
  },
});
