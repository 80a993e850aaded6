import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../../shared/errors/failure.ts';
import { log } from './log.ts';

/** How long a task waits before it runs, so that one run covers a burst of changes. */
const DELAY_MS = 200;

/**
 * Background work that runs shortly after it is requested, and never twice at once for the same subject. Requests that
 * arrive during a run cause one more run. A run that fails is logged.
 */
export class DebouncedTask<Subject> {
  readonly #describe: (subject: Subject) => string;
  readonly #work: (subject: Subject) => Promise<void>;
  readonly #requested = new Set<Subject>();
  readonly #running = new Set<Subject>();
  readonly #stopping = new AbortController();

  /** `describe` names a subject in the log. */
  constructor(describe: (subject: Subject) => string, work: (subject: Subject) => Promise<void>) {
    this.#describe = describe;
    this.#work = work;
    setMaxListeners(0, this.#stopping.signal);
  }

  /** Schedules a run for the subject, and returns at once. */
  request(subject: Subject): void {
    this.#requested.add(subject);
    if (!this.#running.has(subject)) void this.#run(subject);
  }

  /** Cancels the waiting runs, so that no timer keeps the process alive. Returns the subjects with unfinished work. */
  stop(): Subject[] {
    this.#requested.clear();
    this.#stopping.abort();
    return [...this.#running];
  }

  async #run(subject: Subject): Promise<void> {
    this.#running.add(subject);
    do {
      await sleep(DELAY_MS, undefined, { signal: this.#stopping.signal }).catch(() => undefined);
      if (!this.#requested.delete(subject)) break;
      await this.#work(subject).catch((error) =>
        log(`background work on ${this.#describe(subject)} failed: ${messageOf(error)}`),
      );
    } while (this.#requested.has(subject));
    this.#running.delete(subject);
  }
}
