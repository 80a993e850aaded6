// A temporary folder with its own homes, in which the demo runs the real executables.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import colors from 'picocolors';

export const project = fileURLToPath(new URL('../..', import.meta.url));

export class Stage {
  root = realpathSync(mkdtempSync(join(tmpdir(), 'git-relay-demo-')));

  constructor() {
    mkdirSync(join(this.root, 'bin'));
    const { bin } = JSON.parse(readFileSync(join(project, 'package.json'), 'utf8'));
    for (const [name, file] of Object.entries(bin)) symlinkSync(join(project, file), join(this.root, 'bin', name));
  }

  /** The environment of a user with an empty home. */
  machine(name) {
    const home = join(this.root, name);
    mkdirSync(home);
    const settings = `[user]\nname = Demo\nemail = demo@example.org\n[relay]\nmachine = ${name}\n[safe]\ndirectory = *\n`;
    writeFileSync(join(home, '.gitconfig'), settings);
    const inherited = Object.entries(process.env).filter(([key]) => !/^(GIT_|XDG_|SSH_|NODE_EXTRA_CA_CERTS)/.test(key));
    const PATH = `${join(this.root, 'bin')}${delimiter}${process.env.PATH}`;
    const own = {
      HOME: home,
      PATH,
      TMPDIR: this.root,
      XDG_RUNTIME_DIR: this.root,
      GIT_CONFIG_NOSYSTEM: '1',
      GIT_PAGER: 'cat',
    };
    return new Place(home, { ...Object.fromEntries(inherited), ...own });
  }
}

export class Place {
  constructor(path, env) {
    this.path = path;
    this.env = env;
  }

  at(folder) {
    return new Place(join(this.path, folder), this.env);
  }

  /** Shows a command and runs it. The demo stops unless it ends as expected. */
  show(args, expected = 0) {
    console.log(colors.cyan(`$ git ${args.map((word) => (/\s/.test(word) ? `'${word}'` : word)).join(' ')}`));
    const { status } = spawnSync('git', args, { cwd: this.path, env: this.env, stdio: ['ignore', 1, 1] });
    if (status !== expected) throw new Error(`that exited ${status}, where ${expected} was expected`);
    if (status !== 0) console.log(colors.dim(`(exit status ${status})`));
  }

  git(...args) {
    return execFileSync('git', args, { cwd: this.path, env: this.env, encoding: 'utf8', stdio: 'pipe' }).trim();
  }

  commit(file, message) {
    writeFileSync(join(this.path, file), `${message}\n`);
    this.git('add', '--force', file);
    this.show(['commit', '--quiet', '-m', message]);
    return this.git('rev-parse', 'HEAD');
  }
}

export function heading(text) {
  console.log(`\n${colors.bold(`== ${text}`)}`);
}
