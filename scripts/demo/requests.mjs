// The third part of the demo: starts a patch server on loopback, where a contributor with only ssh and git opens a
// request. The maintainer reviews and merges it.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DemoShell, printCommand, printHeading } from './sandbox.mjs';

const DEMO_FILE = 'demo-request.txt';

/** Runs this part, with `work` as the maintainer's shell. Returns the server's directory, or undefined without ssh. */
export async function runRequestsDemo(sandbox, work) {
  printHeading('A patch server, started from an empty directory');
  if (spawnSync('ssh', ['-V']).error) {
    console.log("This part needs OpenSSH's client, which is not installed.");
    return undefined;
  }
  const serverShell = sandbox.createMachine('server');
  const contributor = sandbox.createMachine('contributor');
  const maintainerKey = generateSshKey(join(sandbox.root, 'maintainer-key'));
  const contributorKey = generateSshKey(join(sandbox.root, 'contributor-key'));
  const server = await startServer(serverShell, `${maintainerKey}.pub`);
  try {
    showReviewRound(configureSsh(work, maintainerKey, server), configureSsh(contributor, contributorKey, server));
  } finally {
    await server.stop();
  }
  return join(serverShell.path, 'patches');
}

function showReviewRound(maintainer, contributor) {
  const branch = maintainer.git('branch', '--show-current');
  maintainer.showGit(['push', '--quiet', 'host:/project.git', branch]);
  maintainer.showGit(['config', 'pr.url', 'host:/project.git']);
  showShellLine(maintainer, 'ssh host register maintainer');

  printHeading('A contributor needs an SSH key, ssh and git, and nothing else');
  showShellLine(contributor, 'git clone --quiet host:/project.git');
  showShellLine(contributor, 'ssh host register contributor');
  const clone = contributor.cd('project');
  clone.commit(DEMO_FILE, 'Say hello');
  showShellLine(clone, 'git format-patch origin/HEAD --stdout | ssh host pr create project');

  printHeading('A review is a commit, with remarks in the code');
  maintainer.showGit(['pr', 'checkout', '1']);
  appendFileSync(join(maintainer.path, DEMO_FILE), 'REVIEW: to whom?\n');
  maintainer.showGit(['commit', '--quiet', '-am', 'Ask a question']);
  maintainer.showGit(['pr', 'review']);
  maintainer.showGit(['pr', 'merge'], 1);

  printHeading('The contributor answers with a new revision');
  showShellLine(clone, 'git reset --quiet --hard origin/HEAD && ssh host pr print 1 | git am -3');
  clone.commit(DEMO_FILE, 'Say hello to everyone');
  showShellLine(clone, 'git format-patch origin/HEAD --stdout | ssh host pr add 1');

  printHeading('The maintainer merges it');
  maintainer.showGit(['pr', 'merge', '--rev', '2', '--squash']);
  maintainer.showGit(['pr', 'show']);
  clone.git('fetch', '--quiet');
  if (clone.git('show', `origin/HEAD:${DEMO_FILE}`) !== 'Say hello to everyone')
    throw new Error('the request was not merged');
  console.log(`\nThe request is on ${branch}, as ${clone.git('rev-parse', '--short=8', 'origin/HEAD')}.`);
}

/** Starts `git pr serve` on a free port. Returns the port, the public host key and a function that stops the server. */
async function startServer(serverShell, adminKey) {
  const args = ['serve', '--dir', 'patches', '--listen', '127.0.0.1:0', '--admin', adminKey];
  printCommand(`git pr ${args.join(' ')} &`);
  const child = spawn('git-pr', args, {
    cwd: serverShell.path,
    env: serverShell.env,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const closed = once(child, 'close');
  process.on('exit', () => child.kill());
  let output = '';
  const port = await new Promise((resolve, reject) => {
    closed.then(() => reject(new Error(output)), reject);
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => {
        output += text;
        const digits = /listening on \S+:(\d+)\n/.exec(output)?.[1];
        if (digits) resolve(digits);
      });
    }
  });
  console.log(`listening on 127.0.0.1:${port}, which ssh knows as 'host' below`);
  const stop = () => {
    child.kill();
    return closed;
  };
  return { port, hostKey: readFileSync(join(serverShell.path, 'patches', 'host_key.pub'), 'utf8'), stop };
}

/**
 * Returns a shell in which the name `host` reaches the server with this key. The config file is passed with `-F`, since
 * ssh looks for its own in the account's real home directory and ignores $HOME.
 */
function configureSsh({ path, env }, key, { port, hostKey }) {
  const options = ['HostName 127.0.0.1', `Port ${port}`, 'HostKeyAlias host', `UserKnownHostsFile "${key}.hosts"`];
  writeFileSync(`${key}.hosts`, `host ${hostKey}`);
  writeFileSync(
    `${key}.config`,
    [...options, `IdentityFile "${key}"`, 'IdentitiesOnly yes', 'BatchMode yes', ''].join('\n'),
  );
  return new DemoShell(path, {
    ...env,
    DEMO_SSH_CONFIG: `${key}.config`,
    GIT_SSH_COMMAND: 'command ssh -F "$DEMO_SSH_CONFIG"',
  });
}

/** Prints a shell command line and runs it, with `ssh` set up by `configureSsh`. Throws if it fails. */
function showShellLine({ path, env }, line) {
  printCommand(line);
  const script = `ssh() { ${env.GIT_SSH_COMMAND} "$@"; }; ${line}`;
  const { status } = spawnSync('sh', ['-c', script], { cwd: path, env, stdio: ['ignore', 1, 1] });
  if (status !== 0) throw new Error(`the command exited with ${status}`);
}

function generateSshKey(path) {
  execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-C', 'demo', '-f', path]);
  return path;
}
