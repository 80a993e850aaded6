import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { killTree } from '../support/processes.ts';

/** How often each fault is chosen for a command of the owner's, and for one of the contributor's. */
const OWNER_FAULTS = {
  'command killed': 6,
  'connections cut': 3,
  'host crashed': 2,
  'host wiped': 1,
  'host restored': 1,
  'server killed': 1,
};
const CONTRIBUTOR_FAULTS = { 'command killed': 1, 'server killed': 1 };
const SHARE_WITH_FAULT = 0.85;

/** Runs commands, and injects a fault into most of them at a random moment. A fault counts if the command still ran. */
export class FaultInjector {
  /** How many faults of each kind have been injected. */
  counts = {};
  commands = 0;
  #cluster;
  /** For each host and the server, a queue that lets one fault at a time stop and start it. */
  #restartQueues = new Map();
  /** How long each kind of command last took, in milliseconds. */
  #durations = new Map();

  constructor(cluster) {
    this.#cluster = cluster;
  }

  get total() {
    return Object.values(this.counts).reduce((sum, count) => sum + count, 0);
  }

  /** Runs a program in the folder `place`, and returns its result. */
  async run(random, place, file, args, options) {
    const kind = file === 'git' ? args.slice(0, 2).join(' ') : file;
    const fault = random.weighted(file === 'git' ? OWNER_FAULTS : CONTRIBUTOR_FAULTS);
    const host = random.pick(this.#cluster.hosts);
    const moment = random.fraction() / SHARE_WITH_FAULT;
    const start = performance.now();
    const command = place.spawn(file, args, options);
    this.commands++;
    const delay = moment * (this.#durations.get(kind) ?? 1000);
    const isStillRunning = await Promise.race([command.then(() => false), sleep(delay, true)]);
    if (isStillRunning) {
      this.counts[fault] = (this.counts[fault] ?? 0) + 1;
      await this.#inject(fault, command, host);
    }
    const result = await command;
    // A command that waited out a stale lock says nothing of the next one's length.
    const longest = 1.5 * (this.#durations.get(kind) ?? 1000);
    if (!result.signal) this.#durations.set(kind, Math.min(performance.now() - start, longest));
    return result;
  }

  async #inject(fault, command, host) {
    const { server } = this.#cluster;
    // The id of a command that has exited may be another process's by now.
    const hasExited = command.exitCode !== null || command.signalCode !== null;
    if (fault === 'command killed') return hasExited ? undefined : killTree(command.pid);
    if (fault === 'connections cut') return host.dropConnections();
    const target = fault === 'server killed' ? server : host;
    if (!this.#restartQueues.has(target)) this.#restartQueues.set(target, pLimit(1));
    await this.#restartQueues.get(target)(async () => {
      await target.stop('SIGKILL');
      if (fault === 'host crashed') await host.sh('rm -rf old; [ ! -d githubs ] || cp -R githubs old');
      if (fault === 'host wiped') await host.sh('rm -rf githubs');
      if (fault === 'host restored') await host.sh('rm -rf githubs; [ ! -d old ] || cp -R old githubs');
      await target.start();
    });
  }
}
