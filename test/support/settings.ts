// Runs the tests under other settings of git. Each variable names a config file, such as those in settings/.
//
// GITRELAY_TEST_DEFAULTS: applies to every git in every home, as git's own defaults would.
// GITRELAY_TEST_SETTINGS: is the user's global config. The plain git commands with which a test looks at a
// repository or prepares one do not see it.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const textOf = (file) => (file ? readFileSync(file, 'utf8') : '');
const DEFAULTS = textOf(process.env.GITRELAY_TEST_DEFAULTS);
const SETTINGS = textOf(process.env.GITRELAY_TEST_SETTINGS);

/** git's automatic maintenance must not outlive the command that starts it, and change files that a test is reading. */
const FOREGROUND_MAINTENANCE = process.env.GITRELAY_BENCH
  ? ''
  : '[gc]\nautoDetach = false\n[maintenance]\nautoDetach = false\n';

/** Our own commands, and those of git that reach them through a hook or a server. */
const UNDER_TEST = /\bgit ?(-[cC] \S+ )*(hub|relay|scan|pr|site|push|pull|fetch|clone)\b/;
/** With other settings these make, or expect, other patches than the test means. */
const PATCH_COMMANDS = /\bgit (format-patch|am)\b/;

/** Writes a home's global config. git reads both files, and `git config --global` changes the first. */
export function writeGlobalConfig(home, text) {
  home.write('.gitconfig', DEFAULTS + FOREGROUND_MAINTENANCE + text);
  if (SETTINGS) home.write('.config/git/config', SETTINGS);
}

/** The environment for a program that a test starts in this folder. */
export function environmentFor({ path, env }, file, args) {
  const line = [file, ...args].join(' ');
  const isPlainGit = ['git', 'sh'].includes(file) && (!UNDER_TEST.test(line) || PATCH_COMMANDS.test(line));
  const isBare = ['HEAD', 'objects', 'refs'].every((name) => existsSync(join(path, name)));
  return {
    ...(SETTINGS && isPlainGit && { GIT_CONFIG_GLOBAL: join(env.HOME, '.gitconfig') }),
    // A test that works inside a bare repository means to.
    ...(DEFAULTS && isBare && { GIT_CONFIG_PARAMETERS: "'safe.bareRepository'='all'" }),
    ...env,
  };
}
