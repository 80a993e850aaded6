import { expect, test } from 'vitest';
import { runScheduler } from '../../../../../commands/relay/daemon/scheduler.ts';
import { dueAt, isOverdue, jobEventBetween, stateAfterRun } from '../../../../../shared/jobs/schedule.ts';

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;

/** Runs the real scheduler on a clock of our own. Each job says how its runs end; `undefined` never ends. */
async function simulate(jobs, length, { sleepAt, chance = 0.5 } = {}) {
  let now = 0;
  const stop = new AbortController();
  const all = jobs.map((job) => ({ every: HOUR, fixed: false, ...job, runs: [], events: [] }));
  const clock = {
    now: () => now,
    async sleep(ms) {
      await new Promise(setImmediate);
      now += ms + (sleepAt && now < sleepAt.time && now + ms >= sleepAt.time ? sleepAt.length : 0);
      if (now > length) stop.abort();
    },
  };
  const run = async (job) => {
    job.runs.push(Math.round(now / MINUTE));
    const result = job.ends(now);
    job.isRunning = result === undefined;
    if (job.isRunning) return new Promise((resolve) => stop.signal.addEventListener('abort', resolve));
    if (result === 'crash') return undefined;
    const after = stateAfterRun(job, job.state, result, now, chance);
    job.events.push(...[jobEventBetween(job.state, after) ?? []].flat());
    job.state = after;
    return undefined;
  };
  const taskSource = {
    listTasks: async () => ({
      validForMs: 30_000,
      tasks: all.map((job, index) => ({
        kind: 'jobs',
        key: `${index} ${job.state?.time}`,
        dueAt: dueAt(job, job.state, now),
      })),
    }),
    runWorker: () => Promise.all(all.filter((job) => !job.isRunning && dueAt(job, job.state, now) <= now).map(run)),
  };
  await runScheduler(taskSource, clock, stop.signal);
  return all;
}

const gaps = ({ runs }) => runs.slice(1).map((time, index) => time - runs[index]);
const quiet = () => ({ changed: false });

test('the interval shortens toward a minute while runs find changes, and lengthens back; a fixed one stays', async () => {
  const ends = (now) => ({ changed: now < 70 * MINUTE });
  const [adaptive, fixed] = await simulate([{ ends }, { ends, fixed: true }], 8 * HOUR);
  expect(gaps(adaptive).slice(0, 3)).toEqual([30, 15, 8]);
  expect(Math.min(...gaps(adaptive))).toBe(1);
  expect(gaps(adaptive).slice(-3)).toEqual([60, 60, 60]);
  expect(new Set(gaps(fixed))).toEqual(new Set([60]));
});

test('failures back off with jitter, up to an hour', async () => {
  const failing = { every: 24 * HOUR, ends: () => ({ changed: false, error: 'down' }) };
  const gapsWith = async (chance) => gaps((await simulate([failing], 6 * HOUR, { chance }))[0]);
  expect((await gapsWith(0.5)).slice(0, 8)).toEqual([1, 2, 4, 8, 16, 32, 60, 60]);
  expect([(await gapsWith(0)).at(-1), (await gapsWith(1)).at(-1)]).toEqual([45, 75]);
});

test('runs that were missed in sleep become one run, on waking', async () => {
  const [job] = await simulate([{ ends: quiet }], 12 * HOUR, { sleepAt: { time: 90 * MINUTE, length: 9 * HOUR } });
  expect(job.runs).toEqual([0, 60, 630, 690]);
});

test('each change of state is an event once', async () => {
  const ends = (now) => ({ changed: false, error: Math.floor(now / (3 * HOUR)) % 2 ? 'down' : undefined });
  const [job] = await simulate([{ ends }], 11 * HOUR);
  expect(job.runs.length).toBeGreaterThan(15);
  expect(job.events).toEqual(['failing', 'recovered', 'failing']);
});

test('a job that hangs holds up no other, and one whose worker crashes is no busy loop', async () => {
  const [hung, healthy] = await simulate([{ ends: () => undefined }, { ends: quiet }], 3.5 * HOUR);
  expect([hung.runs, healthy.runs]).toEqual([[0], [0, 60, 120, 180]]);
  const [crashing] = await simulate([{ ends: () => 'crash' }], HOUR);
  expect(crashing.runs.length).toBeGreaterThan(3);
  expect(crashing.runs.length).toBeLessThan(15);
});

test('a clock set back, or a shorter interval, does not leave a job waiting; an unattended one is overdue', () => {
  const rhythm = { every: HOUR, fixed: true };
  const state = stateAfterRun(rhythm, undefined, quiet(), 10 * HOUR, 0.5);
  expect(dueAt(rhythm, state, 2 * HOUR)).toBeLessThanOrEqual(2 * HOUR);
  expect(dueAt({ ...rhythm, every: MINUTE }, state, 10 * HOUR)).toBe(10 * HOUR + MINUTE);
  expect([11.1, 11.5].map((hours) => isOverdue(rhythm, state, hours * HOUR))).toEqual([false, true]);
});
