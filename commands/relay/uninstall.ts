import { rmSync } from 'node:fs';
import { command } from '../../shared/cli/command.ts';
import { dryRunOption } from '../../shared/cli/common-options.ts';
import { abbreviateHome } from '../../shared/files/paths.ts';
import { lastValue, readConfig, unsetConfig } from '../../shared/git/config/config.ts';
import { printLine } from '../../shared/terminal/output.ts';
import { GIT_ALIASES } from './install/aliases.ts';
import { commandLinks, completionFiles, installedStateOf, manPageLinks } from './install/files.ts';
import { possibleManFolders } from './install/man-folder.ts';

/** `git relay uninstall`: removes the files and aliases that `install` wrote, and none of the user's. */
export const uninstall = command({
  name: 'uninstall',
  summary: "remove what 'git relay install' set up",
  details: ['Hubs and settings stay.'],
  options: { 'dry-run': { ...dryRunOption, summary: 'say what would be removed' } },
  async run({ 'dry-run': isDryRun }) {
    const config = await readConfig('nowhere');
    const candidates = [...completionFiles(), ...commandLinks(), ...possibleManFolders().flatMap(manPageLinks)];
    const files = candidates.filter((file) => ['current', 'outdated'].includes(installedStateOf(file)));
    const aliases = GIT_ALIASES.filter(({ name, expansion }) => lastValue(config, `alias.${name}`) === expansion);
    const verb = isDryRun ? 'would remove' : 'removed';
    for (const { path } of files) {
      if (!isDryRun) rmSync(path, { force: true });
      printLine(`${verb} ${abbreviateHome(path)}`);
    }
    for (const { name } of aliases) {
      if (!isDryRun) await unsetConfig('global', `alias.${name}`);
      printLine(`${verb} the alias 'git ${name}'`);
    }
    if (files.length === 0 && aliases.length === 0) printLine('nothing is installed');
  },
});
