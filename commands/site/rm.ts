import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { command } from '../../shared/cli/command.ts';
import { Failure } from '../../shared/errors/failure.ts';
import { withTilde } from '../../shared/files/paths.ts';
import { loadContext, selectHub } from '../../shared/hub/context.ts';
import { printLine } from '../../shared/terminal/output.ts';
import { formatCount } from '../../shared/text/phrases.ts';
import { completeHubs } from '../../shared/ui/hub-options.ts';
import { attend, exitCodeOf } from './attended.ts';
import { out, outputFolder } from './options.ts';
import { STATE } from './output/folder.ts';

export const rm = command({
  name: 'rm',
  summary: "take a repository's pages off a site",
  details: [
    'The repository itself is not touched, and may be gone. A hub that still has relay.siteDir comes back with its next change.',
  ],
  options: { out },
  operands: { name: { required: true, summary: 'its name on the site', complete: completeHubs } },
  async run({ name, ...values }) {
    const context = await loadContext();
    const { config } = await selectHub(context, name).catch(() => context);
    const folder = outputFolder(values.out, config);
    if (!existsSync(join(folder, STATE))) throw new Failure(`there is no site in '${withTilde(folder)}'`);
    const [site] = await attend(folder, async (locked) => {
      locked.begin({}, true);
      if (!locked.has(name)) throw new Failure(`the site in '${withTilde(folder)}' has no repository '${name}'`);
      await locked.remove(name);
      await locked.finish();
    });
    printLine(`removed ${name} from ${withTilde(folder)}: ${formatCount(site.tally.removed, 'file')}`);
    return exitCodeOf(site);
  },
});
