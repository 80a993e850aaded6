// A patch server on loopback; a contributor with only ssh and git opens a request, which is reviewed and merged.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import colors from 'picocolors';
import { heading, Place } from './stage.mjs';

/** `work` is the maintainer's working repository. Returns the server's directory, if one could be shown. */
export async function requestsDemo(stage, work) {
  heading('A patch server, started from an empty directory');
  if (spawnSync('ssh', ['-V']).error) return console.log("This part needs OpenSSH's client, which is not installed.");
  const [owner, guest] = [stage.machine('server'), stage.machine('contributor')];
  const [maintainerKey, guestKey] = ['maintainer', 'contributor'].map((name) =>
    makeKey(join(stage.root, `${name}-key`)),
  );
  const server = await serve(owner, `${maintainerKey}.pub`);
  try {
    review(withSsh(work, maintainerKey, server), withSsh(guest, guestKey, server));
  } finally {
    await server.stop();
  }
  return join(owner.path, 'patches');
}

function review(maintainer, guest) {
  const branch = maintainer.git('branch', '--show-current');
  maintainer.show(['push', '--quiet', 'host:/project.git', branch]);
  maintainer.show(['config', 'pr.url', 'host:/project.git']);
  showLine(maintainer, 'ssh host register maintainer');

  heading('A contributor needs an SSH key, ssh and git, and nothing else');
  showLine(guest, 'git clone --quiet host:/project.git');
  showLine(guest, 'ssh host register contributor');
  const clone = guest.at('project');
  const FILE = 'demo-request.txt';
  clone.commit(FILE, 'Say hello');
  showLine(clone, 'git format-patch origin/HEAD --stdout | ssh host pr create project');

  heading('A review is a commit, with remarks in the code');
  maintainer.show(['pr', 'checkout', '1']);
  appendFileSync(join(maintainer.path, FILE), 'REVIEW: to whom?\n');
  maintainer.show(['commit', '--quiet', '-am', 'Ask a question']);
  maintainer.show(['pr', 'review']);
  maintainer.show(['pr', 'merge'], 1);

  heading('The contributor answers with a new revision');
  showLine(clone, 'git reset --quiet --hard origin/HEAD && ssh host pr print 1 | git am -3');
  clone.commit(FILE, 'Say hello to everyone');
  showLine(clone, 'git format-patch origin/HEAD --stdout | ssh host pr add 1');

  heading('The maintainer merges it');
  maintainer.show(['pr', 'merge', '--rev', '2', '--squash']);
  maintainer.show(['pr', 'show']);
  clone.git('fetch', '--quiet');
  if (clone.git('show', `origin/HEAD:${FILE}`) !== 'Say hello to everyone') throw new Error('the request did not land');
  console.log(`\nThe request is on ${branch}, as ${clone.git('rev-parse', '--short=8', 'origin/HEAD')}.`);
}

async function serve(owner, adminKey) {
  const args = ['serve', '--dir', 'patches', '--listen', '127.0.0.1:0', '--admin', adminKey];
  console.log(colors.cyan(`$ git pr ${args.join(' ')} &`));
  const child = spawn('git-pr', args, { cwd: owner.path, env: owner.env, stdio: ['ignore', 'pipe', 'pipe'] });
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
  return { port, hostKey: readFileSync(join(owner.path, 'patches', 'host_key.pub'), 'utf8'), stop };
}

/** ssh finds its config through the account's home, not $HOME, so each person's is named outright. */
function withSsh({ path, env }, key, { port, hostKey }) {
  const options = ['HostName 127.0.0.1', `Port ${port}`, 'HostKeyAlias host', `UserKnownHostsFile "${key}.hosts"`];
  writeFileSync(`${key}.hosts`, `host ${hostKey}`);
  writeFileSync(
    `${key}.config`,
    [...options, `IdentityFile "${key}"`, 'IdentitiesOnly yes', 'BatchMode yes', ''].join('\n'),
  );
  return new Place(path, {
    ...env,
    DEMO_SSH_CONFIG: `${key}.config`,
    GIT_SSH_COMMAND: 'command ssh -F "$DEMO_SSH_CONFIG"',
  });
}

function showLine({ path, env }, line) {
  console.log(colors.cyan(`$ ${line}`));
  const script = `ssh() { ${env.GIT_SSH_COMMAND} "$@"; }; ${line}`;
  const { status } = spawnSync('sh', ['-c', script], { cwd: path, env, stdio: ['ignore', 1, 1] });
  if (status !== 0) throw new Error(`that exited ${status}`);
}

function makeKey(path) {
  execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-C', 'demo', '-f', path]);
  return path;
}
