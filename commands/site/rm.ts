import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { command } from '../../shared/cli/command.ts';
import { Failure } from '../../shared/errors/failure.ts';
import { abbreviateHome } from '../../shared/files/paths.ts';
import { loadContext, selectHub } from '../../shared/hub/command-context.ts';
import { printLine } from '../../shared/terminal/output.ts';
import { formatCount } from '../../shared/text/phrases.ts';
import { completeHubs } from '../../shared/ui/hub-options.ts';
import { STATE_ROOT } from './cache/output-folder.ts';
import { buildInForeground, exitCodeOfBuild } from './foreground-build.ts';
import { outOption, resolveSiteFolder } from './options.ts';

export const rm = command({
  name: 'rm',
  summary: "remove a repository's pages from a site",
  details: [
    'The repository itself is not touched, and may be gone. A hub that still has relay.siteDir is published again after its next change.',
  ],
  options: { out: outOption },
  operands: { name: { required: true, summary: 'its name on the site', complete: completeHubs } },
  async run({ name, ...values }) {
    const context = await loadContext();
    const { config } = await selectHub(context, name).catch(() => context);
    const folder = resolveSiteFolder(values.out, config);
    if (!existsSync(join(folder, STATE_ROOT))) throw new Failure(`there is no site in '${abbreviateHome(folder)}'`);
    const { builder } = await buildInForeground(folder, async (builder) => {
      builder.begin({}, { inherit: true });
      if (!builder.has(name)) throw new Failure(`the site in '${abbreviateHome(folder)}' has no repository '${name}'`);
      await builder.remove(name);
      await builder.finish();
    });
    printLine(`removed ${name} from ${abbreviateHome(folder)}: ${formatCount(builder.totals.removed, 'file')}`);
    return exitCodeOfBuild(builder);
  },
});
