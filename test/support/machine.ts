import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { execa } from 'execa';
import { environmentFor, writeGlobalConfig } from './settings.ts';

let commits = 0;

/** A directory, and the environment of the user who works in it. */
export class Folder {
  constructor(path, env) {
    this.path = path;
    this.env = env;
  }

  at(path) {
    return new Folder(resolve(this.path, path), this.env);
  }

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

  async git(...args) {
    return (await this.exits(0, ...args)).stdout;
  }

  async json(...args) {
    const { stdout, all } = await this.try(...args, '--json');
    if (stdout === '') throw new Error(`git ${args.join(' ')} printed no JSON:\n${all}`);
    return JSON.parse(stdout);
  }

  async sh(script, options) {
    const result = await this.spawn('sh', ['-ec', script], options);
    if (result.exitCode !== 0) throw new Error(`${script} exited ${result.exitCode}:\n${result.all}`);
    return result.stdout;
  }

  write(path, content, mode = 0o644) {
    mkdirSync(dirname(resolve(this.path, path)), { recursive: true });
    writeFileSync(resolve(this.path, path), content, { mode });
  }

  script(path, body) {
    this.write(path, `#!/bin/sh\n${body}\n`, 0o755);
  }

  read(path) {
    return readFileSync(resolve(this.path, path), 'utf8');
  }

  has(path = '.') {
    return existsSync(resolve(this.path, path));
  }

  remove(path = '.') {
    rmSync(resolve(this.path, path), { recursive: true });
  }

  /** Commits a new file, and returns the commit's id. */
  async commit(name = `change-${++commits}`, content = `${name}\n`) {
    this.write(name, content);
    return (
      await this.spawn('sh', ['-ec', 'git add -- "$0"; git commit -qm "$0"; git rev-parse HEAD', name], {
        reject: true,
      })
    ).stdout;
  }

  async amend() {
    await this.git('commit', '--amend', '-qm', `amended ${++commits}`);
    return this.tip('HEAD');
  }

  async tip(ref = 'main') {
    return (await this.try('rev-parse', '--quiet', '--verify', ref)).stdout || undefined;
  }

  /** Ref names, and the ids that they point at. */
  async refs(...prefixes) {
    const lines = (await this.git('for-each-ref', '--format=%(refname) %(objectname)', ...prefixes)).split('\n');
    return Object.fromEntries(lines.filter(Boolean).map((line) => line.split(' ')));
  }

  async attic() {
    return Object.values(await this.refs('refs/attic'));
  }

  async hasObject(oid) {
    return (await this.try('cat-file', '-e', oid)).exitCode === 0;
  }

  async reaches(commit) {
    return (await this.git('rev-list', '--all')).includes(commit);
  }
}

/** A home directory. */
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
    });
    const user = `[user]\nname = ${name}\nemail = test@example.org\n`;
    if (!this.has('.gitconfig'))
      writeGlobalConfig(this, `${user}[init]\ndefaultBranch = main\n[relay]\nmachine = ${name.replace(/\W/g, '-')}\n`);
  }

  /** A working repository with one commit. */
  async repository(path = 'project', ...options) {
    const folder = await this.emptyRepository(path, ...options);
    await folder.commit();
    return folder;
  }

  async emptyRepository(path = 'project', ...options) {
    await this.git('init', '--quiet', ...options, '--', path);
    return this.at(path);
  }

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
