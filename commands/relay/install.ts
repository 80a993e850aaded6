import { command, type Group } from '../../shared/cli/command.ts';
import { dryRun } from '../../shared/cli/options.ts';
import { withTilde } from '../../shared/files/paths.ts';
import { lastValue, readConfig, setConfig, unsetConfig } from '../../shared/git/config.ts';
import { findOnPath, pathFolders } from '../../shared/process/path.ts';
import { shellWord } from '../../shared/process/quote.ts';
import { printHints, printLine, printWarning } from '../../shared/terminal/output.ts';
import {
  binFolder,
  commandLinks,
  completionFiles,
  folderOnPath,
  ownerOf,
  pageLinks,
  place,
  remove,
  zshFolder,
} from './install/files.ts';
import { manFindsPages, manualFolder, possibleManualFolders } from './install/manual.ts';

const ALIASES = ['pushall', 'fetchall'];

export const install = command({
  name: 'install',
  summary: 'set up the manual and Tab completion, and put the commands on PATH if they are not',
  details: [
    'It writes completions for bash, zsh and fish, and links to the commands and to the man pages if npm has made none. It overwrites nothing of yours, and edits no start-up file.',
  ],
  options: {
    aliases: { summary: "also add the aliases 'git pushall' and 'git fetchall'" },
    'dry-run': { ...dryRun, summary: 'say what would be written' },
  },
  async run({ aliases, 'dry-run': dry }) {
    const needsLinks = folderOnPath() === undefined;
    const manuals = manualFolder();
    const links = [...(needsLinks ? commandLinks() : []), ...(manuals ? pageLinks(manuals) : [])];
    for (const file of [...completionFiles(), ...links]) {
      const owner = ownerOf(file);
      if (owner === 'user') printWarning(`${withTilde(file.path)} is not ours, and stays as it is`);
      else if (owner === 'current') printLine(`${withTilde(file.path)} is up to date`);
      else {
        if (!dry) await place(file);
        printLine(`${dry ? 'would write' : 'wrote'} ${withTilde(file.path)}`);
      }
    }
    const config = await readConfig('nowhere');
    for (const name of aliases ? ALIASES : []) {
      const existing = lastValue(config, `alias.${name}`);
      if (existing !== undefined && existing !== `relay ${name}`)
        printWarning(`your alias 'git ${name}' stays as it is`);
      else {
        if (!dry) await setConfig('global', `alias.${name}`, `relay ${name}`);
        printLine(`${dry ? 'would add' : 'added'} the alias 'git ${name}'`);
      }
    }
    if (needsLinks && !pathFolders().includes(binFolder())) printHints(`add ${withTilde(binFolder())} to your PATH`);
    else if (manuals && !dry && !(await manFindsPages()))
      printHints(
        `for 'git help relay', put this in your shell's start-up file: export MANPATH=${shellWord(manuals)}:$MANPATH`,
      );
    if (findOnPath('zsh'))
      printHints(`for zsh, put this before compinit in ~/.zshrc: fpath=(${shellWord(zshFolder())} $fpath)`);
    printHints('completion works in shells that you start from now on');
  },
});

export const uninstall = command({
  name: 'uninstall',
  summary: "remove what 'git relay install' set up",
  details: ['Hubs and settings stay.'],
  options: { 'dry-run': { ...dryRun, summary: 'say what would be removed' } },
  async run({ 'dry-run': dry }) {
    const config = await readConfig('nowhere');
    const links = [...commandLinks(), ...possibleManualFolders().flatMap(pageLinks)];
    const files = [...completionFiles(), ...links].filter((file) => ['current', 'outdated'].includes(ownerOf(file)));
    const aliases = ALIASES.filter((name) => lastValue(config, `alias.${name}`) === `relay ${name}`);
    for (const file of files) {
      if (!dry) remove(file);
      printLine(`${dry ? 'would remove' : 'removed'} ${withTilde(file.path)}`);
    }
    for (const name of aliases) {
      if (!dry) await unsetConfig('global', `alias.${name}`);
      printLine(`${dry ? 'would remove' : 'removed'} the alias 'git ${name}'`);
    }
    if (files.length + aliases.length === 0) printLine('nothing is installed');
  },
});

export const cli: Group = {
  name: 'cli',
  summary: "other names for 'install' and 'uninstall'",
  commands: [install, uninstall],
};
