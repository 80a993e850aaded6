/** Time, so that tests can bring their own. */
export interface Clock {
  now(): number;
  /** Ends early when the signal says so. A machine's own sleep need not count. */
  sleep(ms: number, signal: AbortSignal): Promise<void>;
}

/** Something to be done at a time. Its key changes once it has been done. */
export interface Duty {
  readonly key: string;
  readonly dueAt: number;
  readonly kind: 'jobs' | 'scan';
}

export interface Duties {
  /** All duties as they stand now, and how long that answer may be trusted. */
  look(): Promise<{ duties: readonly Duty[]; trustMs: number }>;
  /** Does all that is due of one kind. It never rejects. */
  work(kind: Duty['kind']): Promise<void>;
}

const MOST_WORKERS = 16;
/** A duty that is still due after its worker has ended waits this long, doubling, so that a full disk is no busy loop. */
const FIRST_RETRY_MS = 5000;
const LAST_RETRY_MS = 600_000;
const SHORTEST_SLEEP_MS = 200;

/** Starts a worker whenever a duty falls due. It waits for none of them, so a slow one holds up no other. */
export async function schedule(source: Duties, clock: Clock, signal: AbortSignal): Promise<void> {
  const handed = new Map<string, { notBefore: number; tries: number }>();
  const workers = new Set<Promise<void>>();

  while (!signal.aborted) {
    const { duties, trustMs } = await source.look();
    const now = clock.now();
    const keys = new Set(duties.map(({ key }) => key));
    for (const key of handed.keys()) if (!keys.has(key)) handed.delete(key);
    const timeOf = ({ key, dueAt }: Duty): number => Math.max(dueAt, handed.get(key)?.notBefore ?? 0);

    for (const kind of ['jobs', 'scan'] as const) {
      const due = duties.filter((duty) => duty.kind === kind && timeOf(duty) <= now);
      if (due.length === 0 || workers.size >= MOST_WORKERS || signal.aborted) continue;
      const marks = due.map(({ key }) => {
        const mark = { notBefore: Number.POSITIVE_INFINITY, tries: (handed.get(key)?.tries ?? 0) + 1 };
        handed.set(key, mark);
        return mark;
      });
      const worker: Promise<void> = source.work(kind).then(() => {
        workers.delete(worker);
        for (const mark of marks)
          mark.notBefore = clock.now() + Math.min(FIRST_RETRY_MS * 2 ** (mark.tries - 1), LAST_RETRY_MS);
      });
      workers.add(worker);
    }
    // Never longer than `trustMs`: a timer stands still while the machine sleeps, and the wall clock does not.
    const wait = duties.reduce((least, duty) => Math.min(least, timeOf(duty) - now), trustMs);
    await clock.sleep(Math.max(wait, SHORTEST_SLEEP_MS), signal);
  }
  await Promise.all(workers);
}
