import { setTimeout as sleep } from 'node:timers/promises';
import * as branches from './actions/branches.ts';
import * as privateRepositories from './actions/private-repositories.ts';
import { tryRecovery } from './actions/recovery.ts';
import * as requests from './actions/requests.ts';
import { SeededRandom } from './random.ts';

/** The actions, by name. */
export const ACTIONS = { ...branches, ...requests, ...privateRepositories, tryRecovery };

// How often each actor chooses each action.
const FIRST_RELEASE = { commit: 6, rewrite: 3, remove: 1, pull: 2, resolve: 1, backUp: 2, request: 1, comment: 2 };
const OWNER = {
  ...FIRST_RELEASE,
  backUp: 4,
  forget: 3,
  compact: 2,
  tryRecovery: 2,
  pushForReview: 1,
  importMail: 1,
  verdict: 1,
};
const CONTRIBUTOR = { request: 1, comment: 2, pushForReview: 2, importMail: 1, verdict: 1 };
const ADMIN = { editByRsync: 3, verdict: 1, makeRepositoryPrivate: 1, requestPrivately: 1, pushPrivately: 2 };

/** Commands on the server are quick. After each action, its users wait until this many more faults have been injected. */
const SERVER_PAUSE = 12;

/** Returns an actor for each machine, and then the contributor and the admin, who have only ssh, git and rsync. */
export function createActors(cluster, injector, seed) {
  const create = (name, details) => {
    const actor = { cluster, injector, random: new SeededRandom(`${seed} ${name}`), ...details };
    actor.run = (...command) => injector.run(actor, ...command);
    return actor;
  };
  return [
    ...cluster.machines.map((machine) =>
      create(machine.name, { machine, weights: machine.isCurrent ? OWNER : FIRST_RELEASE, pause: 0 }),
    ),
    create('contributor', { person: cluster.contributor, weights: CONTRIBUTOR, pause: SERVER_PAUSE }),
    create('admin', { person: cluster.admin, weights: ADMIN, pause: SERVER_PAUSE }),
  ];
}

/** Has an actor do one random action after another, until `isDone` says to stop. */
export async function act(actor, isDone) {
  const { injector, random, weights, pause } = actor;
  while (!isDone()) {
    await ACTIONS[random.weighted(weights)](actor);
    const resumeAt = injector.total + pause;
    while (injector.total < resumeAt && !isDone()) await sleep(200);
  }
}
