// What people do during the soak. Each action gets an actor, whose `run` may inject a fault into a command.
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

/** Runs a git command that stores HEAD in the hub, and records the commit if the command acknowledged it. */
async function publish({ cluster, machine, run }, ...args) {
  const commit = await machine.work.tip('HEAD');
  const result = await run(machine.work, 'git', args);
  if (isAcknowledged(result)) cluster.acknowledged.commits.push({ commit, machine });
}

/** Runs a command that opens a request or comments, and records its text if the command acknowledged it. */
async function sendEvent({ cluster, run }, place, file, args, text, input) {
  if (isAcknowledged(await run(place, file, args, { input }))) cluster.acknowledged.events.push(text);
}

/** The name of one of the listed requests, in the form that stays unambiguous. */
function anyRequest(random, { exitCode, stdout }) {
  const request = exitCode === 0 ? random.pick(JSON.parse(stdout).requests) : undefined;
  return request && `${request.number}-${request.id.slice(0, 6)}`;
}

/** How often each action is chosen on one of the owner's machines. */
export const OWNER_WEIGHTS = {
  commit: 7,
  rewrite: 3,
  remove: 1,
  pull: 3,
  resolve: 1,
  backUp: 2,
  request: 1,
  comment: 2,
};
/** How often each action is chosen by the contributor, who has only ssh. */
export const CONTRIBUTOR_WEIGHTS = { requestBySsh: 1, commentBySsh: 2 };

/** The actions, by name. */
export const ACTIONS = {
  async commit(actor) {
    const branch = actor.random.pick(BRANCHES);
    await startOn(actor.machine, branch);
    await actor.machine.work.commit();
    const ways = [
      ['relay', 'push'],
      ['relay', 'push'],
      ['relay', 'push', '--no-wait'],
      ['push', 'hub', branch],
    ];
    await publish(actor, ...actor.random.pick(ways));
  },

  async rewrite(actor) {
    await startOn(actor.machine, actor.random.pick(BRANCHES));
    await actor.machine.work.amend();
    await publish(actor, 'relay', 'push', '--force');
  },

  async remove({ machine, random, run }) {
    await run(machine.work, 'git', ['relay', 'push', '--delete', random.pick(BRANCHES.slice(2))]);
  },

  async pull(actor) {
    await startOn(actor.machine, 'main');
    const { exitCode } = await actor.run(actor.machine.work, 'git', ['relay', 'pull', '--no-rebase', '--no-edit']);
    if (exitCode === 0) await publish(actor, 'relay', 'push');
  },

  async resolve({ machine, random, run }) {
    const choice = random.pick([['--keep'], ['--take', 'a']]);
    await run(machine.work, 'git', ['relay', 'resolve', random.pick(BRANCHES), ...choice]);
  },

  async backUp(actor) {
    await startOn(actor.machine, 'private');
    actor.cluster.secrets.push(await actor.machine.work.commit());
    await publish(actor, 'hub', 'backup');
  },

  async request(actor) {
    const text = `request-${++serial}.`;
    await sendEvent(actor, actor.machine.work, 'git', ['pr', 'create', '-'], text, patchAdding(`${text}txt`));
  },

  async comment(actor) {
    const { work } = actor.machine;
    const text = `comment-${++serial}.`;
    const name = anyRequest(actor.random, await work.try('pr', 'ls', '--json'));
    if (name) await sendEvent(actor, work, 'git', ['pr', 'comment', name, '-m', text], text);
  },

  async requestBySsh(actor) {
    const text = `request-${++serial}.`;
    await sendEvent(
      actor,
      actor.cluster.contributor,
      'ssh',
      ['host', 'pr create noice'],
      text,
      patchAdding(`${text}txt`),
    );
  },

  async commentBySsh(actor) {
    const { contributor } = actor.cluster;
    const text = `comment-${++serial}.`;
    const name = anyRequest(actor.random, await contributor.ssh('pr ls --json'));
    if (name) await sendEvent(actor, contributor, 'ssh', ['host', `comment ${name}`], text, text);
  },
};
