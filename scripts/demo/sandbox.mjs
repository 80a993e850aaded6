// The temporary folder in which the demo runs the real executables, with a home directory for each simulated machine.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import colors from 'picocolors';

/** The root of this repository. */
export const PROJECT_ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** A new temporary folder, with links to the built executables in its `bin/`. */
export class Sandbox {
  root = realpathSync(mkdtempSync(join(tmpdir(), 'git-relay-demo-')));
  #binFolder = join(this.root, 'bin');

  constructor() {
    mkdirSync(this.#binFolder);
    const { bin } = JSON.parse(readFileSync(join(PROJECT_ROOT, 'package.json'), 'utf8'));
    for (const [name, file] of Object.entries(bin)) symlinkSync(join(PROJECT_ROOT, file), join(this.#binFolder, name));
  }

  /** Creates an empty home directory, and returns a shell in it that sees none of the real user's git settings. */
  createMachine(name) {
    const home = join(this.root, name);
    mkdirSync(home);
    const gitConfig = `[user]\nname = Demo\nemail = demo@example.org\n[relay]\nmachine = ${name}\n[safe]\ndirectory = *\n`;
    writeFileSync(join(home, '.gitconfig'), gitConfig);
    const inherited = Object.entries(process.env).filter(([key]) => !/^(GIT_|XDG_|SSH_|NODE_EXTRA_CA_CERTS)/.test(key));
    return new DemoShell(home, {
      ...Object.fromEntries(inherited),
      HOME: home,
      PATH: `${this.#binFolder}${delimiter}${process.env.PATH}`,
      TMPDIR: this.root,
      XDG_RUNTIME_DIR: this.root,
      GIT_CONFIG_NOSYSTEM: '1',
      GIT_PAGER: 'cat',
    });
  }
}

/** A working directory and an environment in which to run commands. */
export class DemoShell {
  constructor(path, env) {
    this.path = path;
    this.env = env;
  }

  /** Returns a shell in a subfolder. */
  cd(folder) {
    return new DemoShell(join(this.path, folder), this.env);
  }

  /** Prints a git command and runs it with its output shown. Throws unless it exits with `expectedStatus`. */
  showGit(args, expectedStatus = 0) {
    const words = args.map((word) => (/\s/.test(word) ? `'${word}'` : word));
    printCommand(`git ${words.join(' ')}`);
    const { status } = spawnSync('git', args, { cwd: this.path, env: this.env, stdio: ['ignore', 1, 1] });
    if (status !== expectedStatus) throw new Error(`the command exited with ${status}, not ${expectedStatus}`);
    if (status !== 0) console.log(colors.dim(`(exit status ${status})`));
  }

  /** Runs git without showing it, and returns its output. */
  git(...args) {
    return execFileSync('git', args, { cwd: this.path, env: this.env, encoding: 'utf8', stdio: 'pipe' }).trim();
  }

  /** Writes the message to a file and commits that file. Returns the commit's id. */
  commit(file, message) {
    writeFileSync(join(this.path, file), `${message}\n`);
    this.git('add', '--force', file);
    this.showGit(['commit', '--quiet', '-m', message]);
    return this.git('rev-parse', 'HEAD');
  }
}

/** Prints the title of the demo's next step. */
export function printHeading(text) {
  console.log(`\n${colors.bold(`== ${text}`)}`);
}

/** Prints a command line after a prompt, as if it had been typed. */
export function printCommand(line) {
  console.log(colors.cyan(`$ ${line}`));
}
