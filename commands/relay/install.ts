import { command } from '../../shared/cli/command.ts';
import { dryRunOption } from '../../shared/cli/common-options.ts';
import { abbreviateHome } from '../../shared/files/paths.ts';
import { lastValue, readConfig, setConfig } from '../../shared/git/config/config.ts';
import { findOnPath, pathFolders } from '../../shared/process/search-path.ts';
import { shellQuoteIfNeeded } from '../../shared/process/shell-quote.ts';
import { printHints, printLine, printWarning } from '../../shared/terminal/output.ts';
import { GIT_ALIASES } from './install/aliases.ts';
import {
  commandLinks,
  completionFiles,
  findCommandFolder,
  type InstallableFile,
  installedStateOf,
  manPageLinks,
  userBinFolder,
  writeInstallableFile,
  zshCompletionFolder,
} from './install/files.ts';
import { chooseManFolder, isManualMissingFromManPath } from './install/man-folder.ts';

/** `git relay install`: sets up in the user's home what npm does not. */
export const install = command({
  name: 'install',
  summary: 'set up the manual and Tab completion, and put the commands on PATH if they are not',
  details: [
    'It writes completions for bash, zsh and fish, and links to the commands and to the man pages if npm has made none. It overwrites nothing of yours, and edits no start-up file.',
  ],
  options: {
    aliases: { summary: "also add the aliases 'git pushall' and 'git fetchall'" },
    'dry-run': { ...dryRunOption, summary: 'say what would be written' },
  },
  async run({ aliases: addsAliases, 'dry-run': isDryRun }) {
    const needsCommandLinks = findCommandFolder() === undefined;
    const manFolder = chooseManFolder();
    const files = completionFiles();
    if (needsCommandLinks) files.push(...commandLinks());
    if (manFolder) files.push(...manPageLinks(manFolder));
    for (const file of files) await installFile(file, isDryRun);
    if (addsAliases) await addAliases(isDryRun);

    if (needsCommandLinks && !pathFolders().includes(userBinFolder())) {
      printHints(`add ${abbreviateHome(userBinFolder())} to your PATH`);
    } else if (manFolder && !isDryRun && (await isManualMissingFromManPath())) {
      printHints(
        `for 'git help relay', put this in your shell's start-up file: export MANPATH=${shellQuoteIfNeeded(manFolder)}:$MANPATH`,
      );
    }
    if (findOnPath('zsh')) {
      printHints(
        `for zsh, put this before compinit in ~/.zshrc: fpath=(${shellQuoteIfNeeded(zshCompletionFolder())} $fpath)`,
      );
    }
    printHints('completion works in shells that you start from now on');
  },
});

async function installFile(file: InstallableFile, isDryRun: boolean | undefined): Promise<void> {
  const path = abbreviateHome(file.path);
  const state = installedStateOf(file);
  if (state === 'foreign') return printWarning(`${path} was not written by git-relay, and stays as it is`);
  if (state === 'current') return printLine(`${path} is up to date`);
  if (!isDryRun) await writeInstallableFile(file);
  printLine(`${isDryRun ? 'would write' : 'wrote'} ${path}`);
}

async function addAliases(isDryRun: boolean | undefined): Promise<void> {
  const config = await readConfig('nowhere');
  for (const { name, expansion } of GIT_ALIASES) {
    const existing = lastValue(config, `alias.${name}`);
    if (existing !== undefined && existing !== expansion) {
      printWarning(`your alias 'git ${name}' stays as it is`);
      continue;
    }
    if (!isDryRun) await setConfig('global', `alias.${name}`, expansion);
    printLine(`${isDryRun ? 'would add' : 'added'} the alias 'git ${name}'`);
  }
}
