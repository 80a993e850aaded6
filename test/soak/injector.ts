import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { FAULTS } from './faults.ts';

/** How often each number of faults is planned for a command on a machine. Most of them happen to other hosts. */
const FAULTS_PER_COMMAND = { 0: 1, 2: 1, 4: 2, 6: 3, 9: 3 };
/** A fault is due somewhere in this multiple of its command's usual length. */
const SPREAD = 1.1;

/** Runs commands, and injects faults into them at random moments. A fault counts only if it was injected. */
export class FaultInjector {
  /** How many faults of each kind have been injected. */
  counts = {};
  commands = 0;
  /** What happened, a line each, to look into a failure. */
  log = [];
  #cluster;
  /** For each machine, host and server, a queue that lets it have one fault at a time. */
  #queues = new Map();
  /** Each entry keeps the faults that `applies` accepts away from its `host`. */
  #exemptions = new Set();
  /** How long each kind of command last took, in milliseconds. */
  #durations = new Map();
  #errors = [];

  constructor(cluster) {
    this.#cluster = cluster;
  }

  get total() {
    return Object.values(this.counts).reduce((sum, count) => sum + count, 0);
  }

  /** Runs a program in the folder `place`, and returns its result. An actor without a `machine` uses only the server. */
  async run({ random, machine }, place, file, args, options) {
    const kind = `${machine?.kind} ${file} ${args.join(' ').split(' ', 2).join(' ')}`;
    const usualLength = this.#durations.get(kind) ?? (machine ? 4000 : 1000);
    const faultCount = machine ? Number(random.weighted(FAULTS_PER_COMMAND)) : random.pick([0, 1]);
    const plans = Array.from({ length: faultCount }, () => this.#plan(random, machine));
    const start = performance.now();
    const command = place.spawn(file, args, options);
    this.commands++;
    const injections = plans.map(async (plan) => {
      const delay = plan.moment * SPREAD * usualLength;
      await Promise.race([command, sleep(delay)]);
      await this.#inject({ ...plan, command, machine });
    });
    const result = await command;
    const length = performance.now() - start;
    // A command that waited for a lock says little of the next one's length.
    if (!result.signal) this.#durations.set(kind, Math.min(length, 2 * usualLength));
    this.#note(
      `${place.path}: ${file} ${args.join(' ')}: ${result.signal ?? result.exitCode} after ${Math.round(length)} ms`,
      result.all,
    );
    await Promise.all(injections);
    return result;
  }

  /** Runs `work` while the host gets none of the faults that `applies` accepts. */
  async withoutFaults(host, applies, work) {
    const exemption = { host, applies };
    this.#exemptions.add(exemption);
    try {
      await this.#queueOf(host)(() => undefined);
      return await work();
    } finally {
      this.#exemptions.delete(exemption);
    }
  }

  /** Waits until every fault has ended. */
  async finish() {
    await Promise.all([...this.#queues.values()].map((queue) => queue(() => undefined)));
    if (this.#errors.length > 0) throw this.#errors[0];
  }

  #plan(random, machine) {
    const possible = Object.entries(FAULTS).filter(
      ([, { on, needsThisBuild }]) =>
        (machine || on === 'server' || on === 'command') && (!needsThisBuild || machine?.isCurrent),
    );
    const name = random.weighted(Object.fromEntries(possible.map(([name, { share }]) => [name, machine ? share : 1])));
    return { name, host: random.pick(this.#cluster.hosts), moment: random.fraction(), amount: random.fraction() };
  }

  /** Starts a fault, unless its target has one already. Waits only for one on the actor's own machine. */
  async #inject({ name, ...details }) {
    const fault = FAULTS[name];
    const { command, machine, host } = details;
    const target = { command, machine, host, server: this.#cluster.server }[fault.on];
    const queue = fault.on === 'command' ? pLimit(1) : this.#queueOf(target);
    const hasEnded = command.exitCode !== null || command.signalCode !== null;
    const isExempt = [...this.#exemptions].some(({ host, applies }) => host === target && applies(fault));
    if ((hasEnded && !fault.alsoAfterwards) || isExempt || queue.activeCount + queue.pendingCount > 0) return;
    this.counts[name] = (this.counts[name] ?? 0) + 1;
    this.#note(`FAULT ${name}: ${target.name ?? machine?.name ?? ''} ${details.amount.toFixed(2)}`);
    const injection = queue(() => fault.inject({ ...details, cluster: this.#cluster }));
    if (fault.on === 'machine') await injection;
    else injection.catch((error) => this.#errors.push(error));
  }

  #queueOf(target) {
    if (!this.#queues.has(target)) this.#queues.set(target, pLimit(1));
    return this.#queues.get(target);
  }

  #note(line, output = '') {
    this.log.push(
      `${new Date().toISOString().slice(11, 23)} ${line}${output && `\n${output}`.replaceAll('\n', '\n    ')}`,
    );
  }
}
