// What the owner does with branches. Each action gets an actor, whose `run` may inject faults into a command.
import { createHash } from 'node:crypto';
import { PUBLIC_BRANCHES } from '../cluster.ts';

const BRANCHES = ['main', ...PUBLIC_BRANCHES];
const PUSHES = [
  ['relay', 'push'],
  ['relay', 'push'],
  ['relay', 'push', '--no-wait'],
  ['push', 'hub', 'HEAD'],
];

/** 3 means that the hub has the work and a peer does not. */
export const isAcknowledged = ({ exitCode }) => exitCode === 0 || exitCode === 3;

/** Puts the work tree on the hub's tip of a branch. A killed git may have left the repository in any state. */
export async function startOn({ work, hub }, branch) {
  const tip = (await hub.tip(`refs/heads/${branch}`)) ?? (await hub.tip('refs/heads/main'));
  await work.sh(`
    find .git -name '*.lock' -delete; rm -f .git/packed-refs.new
    git -c protocol.version=2 fetch --quiet hub ${tip}; git checkout --quiet --force --detach ${tip}; git clean -qfd
    git for-each-ref --format='delete %(refname)' refs/heads/x 'refs/heads/leak*' 'refs/remotes/*/leak*' |
      git update-ref --stdin
    git checkout --quiet -B ${branch}`);
}

/** Runs a git command that stores HEAD in the hub, and records the commit if the command acknowledged it. */
async function publish({ cluster, machine, run }, args) {
  const oid = await machine.work.tip('HEAD');
  const isTaken = isAcknowledged(await run(machine.work, 'git', args));
  if (isTaken) cluster.ledger.objects.push({ kind: 'commit', oid, machine });
  return isTaken;
}

export async function commit(actor) {
  await startOn(actor.machine, actor.random.pick(BRANCHES));
  await actor.machine.work.commit(actor.cluster.ledger.newText());
  await publish(actor, actor.random.pick(PUSHES));
}

export async function rewrite(actor) {
  await startOn(actor.machine, actor.random.pick(BRANCHES));
  await actor.machine.work.amend();
  await publish(actor, ['relay', 'push', '--force']);
}

export async function remove({ machine, random, run }) {
  await run(machine.work, 'git', ['relay', 'push', '--delete', random.pick(PUBLIC_BRANCHES.slice(1))]);
}

export async function pull(actor) {
  await startOn(actor.machine, 'main');
  const { exitCode } = await actor.run(actor.machine.work, 'git', ['relay', 'pull', '--no-rebase', '--no-edit']);
  if (exitCode === 0) await publish(actor, ['relay', 'push']);
}

export async function resolve({ machine, random, run }) {
  const choice = random.pick([['--keep'], ['--take', 'a']]);
  await run(machine.work, 'git', ['relay', 'resolve', random.pick(BRANCHES), ...choice]);
}

/** Backs up a commit that is never pushed. With this build, the commit adds an LFS file, and there is a snapshot too. */
export async function backUp(actor) {
  const { machine } = actor;
  const { work, isCurrent } = machine;
  const { ledger } = actor.cluster;
  await startOn(machine, 'private');
  const content = ledger.newText();
  const commit = await work.commit(isCurrent ? `${content}.bin` : content, content);
  const lfsId = createHash('sha256').update(content).digest('hex');
  work.write('draft', ledger.newText());
  const draft = await work.git('hash-object', 'draft');
  ledger.privateIds.push(commit, lfsId, draft);
  if (!(await publish(actor, ['hub', 'backup'])) || !isCurrent) return;
  ledger.lfs.push({ oid: lfsId, machine });
  ledger.objects.push({ kind: 'snapshot', oid: draft, machine });
}

/** Pushes a secret to the private peers, deletes its branch, and forgets it. */
export async function forget({ cluster: { ledger }, machine, run }) {
  const { work } = machine;
  const text = ledger.newText();
  const branch = `leak-${text}`;
  await startOn(machine, branch);
  const commit = await work.commit(text);
  const blob = await work.tip(`HEAD:${text}`);
  ledger.privateIds.push(commit, blob);
  const pushed = await run(work, 'git', ['relay', 'push']);
  await startOn(machine, 'main');
  if (
    !isAcknowledged(pushed) ||
    !isAcknowledged(await run(work, 'git', ['relay', 'push', '--no-wait', '--delete', branch]))
  )
    return;
  const result = await run(work, 'git', ['hub', 'forget', commit]);
  if (isAcknowledged(result) && !result.all.includes('still reachable')) ledger.forgotten.push({ commit, blob });
}

export async function compact({ machine, run }) {
  await run(machine.work, 'git', ['hub', 'peer', 'compact', 'vault']);
}
