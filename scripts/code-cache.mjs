// Creates V8's code cache for each executable. V8 compiles a function when it is first called, so the cache is made by
// running the common commands on a small repository in a temporary home.
import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** None of these uses the network or leaves a process running. Every executable must be run at least once. */
const COMMANDS = [
  'git init --initial-branch=main',
  'git add README.md',
  'git commit -m first',
  'git-hub init',
  'git-hub peer add drive ../drive.git --private',
  'git-relay push',
  'git switch -c topic',
  'git add code.js',
  'git commit -m second',
  'git-relay status',
  'git-scan unsaved',
  'git-pr create',
  'git-pr show',
  'git-pr merge',
  'git-site build --out ../site',
];

const COMMAND_TIMEOUT_MS = 60_000;

/** Takes the source of each bundle by its name, such as `git-hub`, and returns its code cache by the same name. */
export function createCodeCaches(sources) {
  const home = mkdtempSync(join(tmpdir(), 'gitrelay-build-'));
  try {
    const dist = join(home, 'dist');
    mkdirSync(join(dist, 'lib'), { recursive: true });
    for (const [name, source] of sources) {
      writeFileSync(join(dist, 'lib', name), source);
      copyFileSync(new URL('warm-up.cjs', import.meta.url), join(dist, `${name}.cjs`));
    }
    runCommands(home, dist);
    return new Map([...sources.keys()].map((name) => [name, readFileSync(join(dist, 'lib', `${name}.cache`))]));
  } finally {
    rmSync(home, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** A command that fails, as all do without git, only makes the cache less complete. */
function runCommands(home, dist) {
  const cwd = join(home, 'project');
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'README.md'), '# Project\n\nSome *text*.\n');
  writeFileSync(join(cwd, 'code.js'), 'const one = 1;\n');
  writeFileSync(
    join(home, '.gitconfig'),
    '[user]\nname = Build\nemail = build@example.org\n[maintenance]\nauto = false\n',
  );
  const env = { PATH: process.env.PATH, HOME: home, GIT_CONFIG_NOSYSTEM: '1', GIT_CEILING_DIRECTORIES: home };
  const options = { cwd, env, stdio: 'ignore', timeout: COMMAND_TIMEOUT_MS };
  for (const command of COMMANDS) {
    const [program, ...args] = command.split(' ');
    if (program === 'git') spawnSync('git', args, options);
    else spawnSync(process.execPath, [join(dist, `${program}.cjs`), ...args], options);
  }
}
