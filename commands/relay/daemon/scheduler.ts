/** The scheduler's source of time, which tests replace. */
export interface Clock {
  now(): number;
  /** Waits, and returns early if the signal aborts. Time in which the machine is suspended may not count. */
  sleep(ms: number, signal: AbortSignal): Promise<void>;
}

const TASK_KINDS = ['jobs', 'scan'] as const;

/** Which worker does a task: `git relay sync --due`, or `git scan`. */
export type DaemonTaskKind = (typeof TASK_KINDS)[number];

/** Something that the daemon has to do at a certain time, such as one run of a job. */
export interface DaemonTask {
  /** Identifies the task. Once it has been done, the key is no longer listed; a job's next run has another key. */
  readonly key: string;
  readonly dueAt: number;
  readonly kind: DaemonTaskKind;
}

/** All current tasks, due or not. */
export interface DaemonTaskList {
  readonly tasks: readonly DaemonTask[];
  /** How long the scheduler may rely on this list before it asks again. */
  readonly validForMs: number;
}

/** What the scheduler needs in order to find tasks and have them done. */
export interface DaemonTaskSource {
  listTasks(): Promise<DaemonTaskList>;
  /** Does all due tasks of one kind. It never rejects. */
  runWorker(kind: DaemonTaskKind): Promise<void>;
}

/** The attempts at a task that is still listed. */
interface TaskAttempts {
  readonly count: number;
  /** The earliest time of the next attempt. It is infinite while a worker has the task. */
  retryAt: number;
}

const MAX_WORKERS = 16;
const MIN_RETRY_DELAY_MS = 5000;
const MAX_RETRY_DELAY_MS = 600_000;
const MIN_SLEEP_MS = 200;

/**
 * Starts a worker whenever a task falls due, until the signal aborts. It does not wait for one worker before it starts
 * the next, so a slow job delays no other.
 */
export async function runScheduler(source: DaemonTaskSource, clock: Clock, signal: AbortSignal): Promise<void> {
  const attemptsByKey = new Map<string, TaskAttempts>();
  const workers = new Set<Promise<void>>();
  const startTimeOf = ({ key, dueAt }: DaemonTask): number => Math.max(dueAt, attemptsByKey.get(key)?.retryAt ?? 0);

  function startWorker(kind: DaemonTaskKind, dueTasks: readonly DaemonTask[]): void {
    const started: TaskAttempts[] = [];
    for (const { key } of dueTasks) {
      const attempts = { count: (attemptsByKey.get(key)?.count ?? 0) + 1, retryAt: Number.POSITIVE_INFINITY };
      attemptsByKey.set(key, attempts);
      started.push(attempts);
    }
    const worker: Promise<void> = source.runWorker(kind).then(() => {
      workers.delete(worker);
      for (const attempts of started) attempts.retryAt = clock.now() + retryDelayMs(attempts.count);
    });
    workers.add(worker);
  }

  while (!signal.aborted) {
    const { tasks, validForMs } = await source.listTasks();
    const now = clock.now();
    const listedKeys = new Set(tasks.map(({ key }) => key));
    for (const key of attemptsByKey.keys()) {
      if (!listedKeys.has(key)) attemptsByKey.delete(key);
    }

    for (const kind of TASK_KINDS) {
      const dueTasks = tasks.filter((task) => task.kind === kind && startTimeOf(task) <= now);
      if (dueTasks.length > 0 && workers.size < MAX_WORKERS && !signal.aborted) startWorker(kind, dueTasks);
    }

    // The sleep is at most `validForMs`, since a timer stops while the machine is suspended, and the clock does not.
    const sleepMs = tasks.reduce((shortest, task) => Math.min(shortest, startTimeOf(task) - now), validForMs);
    await clock.sleep(Math.max(sleepMs, MIN_SLEEP_MS), signal);
  }
  await Promise.all(workers);
}

/**
 * Returns how long a task waits if it is still due after its worker has ended. The delay doubles with each attempt, so
 * that a lasting error, such as a full disk, does not cause a busy loop.
 */
function retryDelayMs(attemptCount: number): number {
  return Math.min(MIN_RETRY_DELAY_MS * 2 ** (attemptCount - 1), MAX_RETRY_DELAY_MS);
}
