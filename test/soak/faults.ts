import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { killTree } from '../support/host.ts';

const WEIGHTS = { 'command killed': 6, 'connections cut': 3, 'host crashed': 2, 'host wiped': 1, 'host restored': 1 };
const FOR_A_STRANGER = { 'command killed': 1, 'server killed': 1 };
const SHARE_STRUCK = 0.85;

/** Runs commands, and strikes most of them with a fault at a random moment. Only one that came in time is counted. */
export class Faults {
  counts = {};
  commands = 0;
  #fleet;
  #turns = new Map();
  /** How long each kind of command last took, in milliseconds. */
  #durations = new Map();

  constructor(fleet) {
    this.#fleet = fleet;
  }

  get total() {
    return Object.values(this.counts).reduce((sum, count) => sum + count, 0);
  }

  async run(dice, place, file, args, options) {
    const kind = file === 'git' ? args.slice(0, 2).join(' ') : file;
    const fault = dice.weighted(file === 'git' ? { ...WEIGHTS, 'server killed': 1 } : FOR_A_STRANGER);
    const [host, moment] = [dice.pick(this.#fleet.hosts), dice.fraction() / SHARE_STRUCK];
    const start = performance.now();
    const command = place.spawn(file, args, options);
    this.commands++;
    const delay = moment * (this.#durations.get(kind) ?? 1000);
    const isStruck = await Promise.race([command.then(() => false), sleep(delay, true)]);
    if (isStruck) {
      this.counts[fault] = (this.counts[fault] ?? 0) + 1;
      await this.#strike(fault, command, host);
    }
    const result = await command;
    // A command that waited out a stale lock says nothing of the next one's length.
    const longest = 1.5 * (this.#durations.get(kind) ?? 1000);
    if (!result.signal) this.#durations.set(kind, Math.min(performance.now() - start, longest));
    return result;
  }

  async #strike(fault, command, host) {
    const { server } = this.#fleet;
    if (fault === 'command killed') return killTree(command.pid);
    if (fault === 'connections cut') return host.dropConnections();
    const victim = fault === 'server killed' ? server : host;
    if (!this.#turns.has(victim)) this.#turns.set(victim, pLimit(1));
    await this.#turns.get(victim)(async () => {
      // Another test may be given the server's port while it is down.
      if (victim === server) server.write('../../patch_port', 'Port 1\n');
      await victim.stop('SIGKILL');
      if (fault === 'host crashed') await host.sh('rm -rf old; [ ! -d githubs ] || cp -R githubs old');
      if (fault === 'host wiped') await host.sh('rm -rf githubs');
      if (fault === 'host restored') await host.sh('rm -rf githubs; [ ! -d old ] || cp -R old githubs');
      await victim.start();
    });
  }
}
