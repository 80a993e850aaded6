// What people do. Each deed runs its commands through `run`, which may bring a fault down on them.
import { patchAdding } from '../support/patches.ts';

const BRANCHES = ['main', 'main', 'topic', 'x', 'x/y'];
let serial = 0;

/** 3 means that the hub has the work and a peer does not. */
const isAcknowledged = ({ exitCode }) => exitCode === 0 || exitCode === 3;

/** Puts the work tree on the hub's tip of a branch. A killed git may have left the repository in any state. */
async function startOn({ work, hub }, branch) {
  const tip = (await hub.tip(`refs/heads/${branch}`)) ?? (await hub.tip('refs/heads/main'));
  await work.sh(`
    find .git -name '*.lock' -delete; rm -f .git/packed-refs.new
    git fetch --quiet hub ${tip}; git checkout --quiet --force --detach ${tip}; git clean -qfd
    git for-each-ref --format='delete %(refname)' refs/heads/x | git update-ref --stdin
    git checkout --quiet -B ${branch}`);
}

async function publish({ fleet, machine, run }, ...args) {
  const commit = await machine.work.tip('HEAD');
  const result = await run(machine.work, 'git', args);
  if (isAcknowledged(result)) fleet.acknowledged.commits.push({ commit, machine });
}

async function say({ fleet, run }, place, file, args, text, input) {
  if (isAcknowledged(await run(place, file, args, { input }))) fleet.acknowledged.events.push(text);
}

/** The name of one of the listed requests, in the form that stays unambiguous. */
function anyRequest(dice, { exitCode, stdout }) {
  const request = exitCode === 0 ? dice.pick(JSON.parse(stdout).requests) : undefined;
  return request && `${request.number}-${request.id.slice(0, 6)}`;
}

export const ON_A_MACHINE = {
  commit: 7,
  rewrite: 3,
  remove: 1,
  pull: 3,
  resolve: 1,
  backUp: 2,
  request: 1,
  comment: 2,
};
export const BY_A_STRANGER = { requestBySsh: 1, commentBySsh: 2 };

export const deeds = {
  async commit(turn) {
    const branch = turn.dice.pick(BRANCHES);
    await startOn(turn.machine, branch);
    await turn.machine.work.commit();
    const ways = [
      ['relay', 'push'],
      ['relay', 'push'],
      ['relay', 'push', '--no-wait'],
      ['push', 'hub', branch],
    ];
    await publish(turn, ...turn.dice.pick(ways));
  },

  async rewrite(turn) {
    await startOn(turn.machine, turn.dice.pick(BRANCHES));
    await turn.machine.work.amend();
    await publish(turn, 'relay', 'push', '--force');
  },

  async remove({ machine, dice, run }) {
    await run(machine.work, 'git', ['relay', 'push', '--delete', dice.pick(BRANCHES.slice(2))]);
  },

  async pull(turn) {
    await startOn(turn.machine, 'main');
    const { exitCode } = await turn.run(turn.machine.work, 'git', ['relay', 'pull', '--no-rebase', '--no-edit']);
    if (exitCode === 0) await publish(turn, 'relay', 'push');
  },

  async resolve({ machine, dice, run }) {
    const choice = dice.pick([['--keep'], ['--take', 'a']]);
    await run(machine.work, 'git', ['relay', 'resolve', dice.pick(BRANCHES), ...choice]);
  },

  async backUp(turn) {
    await startOn(turn.machine, 'private');
    turn.fleet.secrets.push(await turn.machine.work.commit());
    await publish(turn, 'hub', 'backup');
  },

  async request(turn) {
    const text = `request-${++serial}.`;
    await say(turn, turn.machine.work, 'git', ['pr', 'create', '-'], text, patchAdding(`${text}txt`));
  },

  async comment(turn) {
    const [{ work }, text] = [turn.machine, `comment-${++serial}.`];
    const name = anyRequest(turn.dice, await work.try('pr', 'ls', '--json'));
    if (name) await say(turn, work, 'git', ['pr', 'comment', name, '-m', text], text);
  },

  async requestBySsh(turn) {
    const text = `request-${++serial}.`;
    await say(turn, turn.fleet.contributor, 'ssh', ['host', 'pr create noice'], text, patchAdding(`${text}txt`));
  },

  async commentBySsh(turn) {
    const [{ contributor }, text] = [turn.fleet, `comment-${++serial}.`];
    const name = anyRequest(turn.dice, await contributor.ssh('pr ls --json'));
    if (name) await say(turn, contributor, 'ssh', ['host', `comment ${name}`], text, text);
  },
};
