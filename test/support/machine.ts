import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { execa } from 'execa';
import { WORLD_VARIABLE } from './processes.ts';
import { environmentFor, writeGlobalConfig } from './settings.ts';

/** Numbers the commits that tests make, so that no two have the same id. */
let commits = 0;

/** A directory, and the environment of the user who works in it. */
export class Folder {
  constructor(path, env) {
    this.path = path;
    this.env = env;
  }

  /** The folder at this path, for the same user. A relative path starts here. */
  at(path) {
    return new Folder(resolve(this.path, path), this.env);
  }

  /** This folder with more variables. `undefined` removes one. */
  withEnv(env) {
    return new Folder(this.path, { ...this.env, ...env });
  }

  /** Starts a program. Awaited, it gives `exitCode`, `stdout`, `stderr` and `all`, whatever the exit status. */
  spawn(file, args = [], options = {}) {
    const stdin = options.input === undefined ? 'ignore' : 'pipe';
    return execa(file, args, {
      cwd: this.path,
      env: environmentFor(this, file, args),
      extendEnv: false,
      reject: false,
      all: true,
      stdin,
      ...options,
    });
  }

  /** Runs git, and returns the result whatever its exit status. */
  try(...args) {
    return this.spawn('git', args);
  }

  /** Runs git, and throws unless it exits with this status. */
  async exits(code, ...args) {
    const result = await this.try(...args);
    if (result.exitCode !== code)
      throw new Error(`git ${args.join(' ')} exited ${result.exitCode}, not ${code}:\n${result.all}`);
    return result;
  }

  /** Runs git, and returns what it printed. Throws if it fails. */
  async git(...args) {
    return (await this.exits(0, ...args)).stdout;
  }

  /** Runs git with `--json`, and returns the parsed output whatever the exit status. */
  async json(...args) {
    const { stdout, all } = await this.try(...args, '--json');
    if (stdout === '') throw new Error(`git ${args.join(' ')} printed no JSON:\n${all}`);
    return JSON.parse(stdout);
  }

  /** Runs a shell script, and returns what it printed. Throws at the first command that fails. */
  async sh(script, options) {
    const result = await this.spawn('sh', ['-ec', script], options);
    if (result.exitCode !== 0) throw new Error(`${script} exited ${result.exitCode}:\n${result.all}`);
    return result.stdout;
  }

  /** Runs a script that `sh` reads from its input, in the form in which the product's functions take a shell. */
  shell = async (input) => {
    const { exitCode, stdout, stderr } = await this.spawn('sh', ['-s'], { input });
    return { code: exitCode, stdout, stderr };
  };

  /** Writes a file, and the folders that lead to it. */
  write(path, content, mode = 0o644) {
    mkdirSync(dirname(resolve(this.path, path)), { recursive: true });
    writeFileSync(resolve(this.path, path), content, { mode });
  }

  /** Writes an executable shell script, such as a hook. */
  script(path, body) {
    this.write(path, `#!/bin/sh\n${body}\n`, 0o755);
  }

  /** The text of a file. */
  read(path) {
    return readFileSync(resolve(this.path, path), 'utf8');
  }

  /** Whether a file or folder exists. */
  has(path = '.') {
    return existsSync(resolve(this.path, path));
  }

  /** Removes a file or folder. Throws if there is none. */
  remove(path = '.') {
    const target = resolve(this.path, path);
    // The rename comes first, so that a daemon or a background job never finds half of a repository.
    renameSync(target, `${target}.removed`);
    rmSync(`${target}.removed`, { recursive: true });
  }

  /** Commits a new file, and returns the commit's id. */
  async commit(name = `change-${++commits}`, content = `${name}\n`) {
    this.write(name, content);
    const script = 'git add -- "$0"; git commit -qm "$0"; git rev-parse HEAD';
    return (await this.spawn('sh', ['-ec', script, name], { reject: true })).stdout;
  }

  /** Replaces the last commit by one with another message, and returns the new id. */
  async amend() {
    await this.git('commit', '--amend', '-qm', `amended ${++commits}`);
    return this.tip('HEAD');
  }

  /** The id that a ref or any other revision names; undefined if there is none. */
  async tip(ref = 'main') {
    return (await this.try('rev-parse', '--quiet', '--verify', ref)).stdout || undefined;
  }

  /** Ref names, and the ids that they point at. */
  async refs(...prefixes) {
    const lines = (await this.git('for-each-ref', '--format=%(refname) %(objectname)', ...prefixes)).split('\n');
    return Object.fromEntries(lines.filter(Boolean).map((line) => line.split(' ')));
  }

  /** The ids that the refs of the attic point at. */
  async attic() {
    return Object.values(await this.refs('refs/attic'));
  }

  /** Whether the object is stored here, reachable or not. */
  async hasObject(oid) {
    return (await this.try('cat-file', '-e', oid)).exitCode === 0;
  }

  /** Whether any ref reaches the commit. */
  async reaches(commit) {
    return (await this.git('rev-list', '--all')).includes(commit);
  }
}

/** A user's home, with our executables on its PATH and a git config of its own. */
export class Machine extends Folder {
  constructor(world, name) {
    const home = join(world.root, name);
    super(home, {
      HOME: home,
      PATH: `${world.bin}:${world.systemPath}`,
      LC_ALL: 'C.UTF-8',
      XDG_RUNTIME_DIR: world.root,
      GIT_CONFIG_NOSYSTEM: '1',
      GIT_SSH_COMMAND: `ssh -F ${world.sshConfig}`,
      [WORLD_VARIABLE]: world.root,
    });
    const user = `[user]\nname = ${name}\nemail = test@example.org\n`;
    if (!this.has('.gitconfig'))
      writeGlobalConfig(this, `${user}[init]\ndefaultBranch = main\n[relay]\nmachine = ${name.replace(/\W/g, '-')}\n`);
  }

  /** Creates a working repository with one commit. `options` go to `git init`. */
  async repository(path = 'project', ...options) {
    const folder = await this.emptyRepository(path, ...options);
    await folder.commit();
    return folder;
  }

  /** Creates a working repository with no commits. `options` go to `git init`. */
  async emptyRepository(path = 'project', ...options) {
    await this.git('init', '--quiet', ...options, '--', path);
    return this.at(path);
  }

  /** The folder of this machine's hub of that name. */
  hub(name = 'project') {
    return this.at(`githubs/${name}.git`);
  }
}

/** Adds a long history to a branch, quickly. */
export async function growHistory(repository, length, branch = 'main') {
  const parent = await repository.tip(branch);
  const entries = Array.from({ length }, (_, number) => {
    const data = (text) => `data ${text.length}\n${text}\n`;
    const from = number === 0 && parent ? `from ${parent}\n` : '';
    const header = `commit refs/heads/${branch}\ncommitter Test <test@example.org> ${1_600_000_000 + number} +0000\n`;
    return `${header}${data(`step ${number}`)}${from}M 644 inline file-${number % 50}\n${data(`${branch} ${number}`)}`;
  });
  await repository.spawn('git', ['fast-import', '--quiet'], { input: entries.join(''), reject: true });
  await repository.git('reset', '--hard', '--quiet');
}
