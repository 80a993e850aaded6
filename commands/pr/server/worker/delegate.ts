import { createReadStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { finish, start } from '../../../../shared/process/child.ts';
import { executable } from '../../../../shared/process/self.ts';
import { randomHex } from '../../../../shared/text/hash.ts';
import { API, type Call } from '../../operations/calls.ts';
import type { Desk, Session } from '../../operations/session.ts';
import { log } from '../log.ts';
import type { Visit } from '../visit.ts';
import type { Job, JobReport, Task } from './job.ts';
import { isLargeRequest, isSmallSeries, SMALL } from './sizes.ts';

/** The calls whose answer is as large as their request. */
const LARGE_ANSWERS: readonly Call[] = ['show', 'diff'];

/** Ends an attempt in the server's own process. It is no `Failure`, so that nothing takes it for a refusal. */
class NeedsWorker extends Error {}

/** Ends a command that only reads, for `answerInWorker`: formatting its answer is too much work as well. */
export class LargeAnswer extends Error {
  readonly call: Call;
  readonly params: object;

  constructor(call: Call, params: object) {
    super('the answer is large');
    this.call = call;
    this.params = params;
  }
}

/**
 * Runs `attempt` here if its series is small. A large one would hold up every other client, so `task` then does the same
 * in a worker process with low priority. The size shows in the first scratch repository, before anything is recorded.
 */
export async function runOrDelegate<T>(
  visit: Visit,
  task: Task,
  attempt: (session: Session) => Promise<T>,
  tell?: (line: string) => void,
): Promise<T> {
  const request = task.kind === 'call' && 'request' in task.params ? task.params.request : undefined;
  let mayDelegate = visit.house.hasWorkers;
  const isLargeWork = async (): Promise<boolean> =>
    visit.uploadSize > SMALL.textBytes || (typeof request === 'string' && (await isLargeRequest(visit.desk, request)));
  if (mayDelegate && task.kind === 'call' && LARGE_ANSWERS.includes(task.call) && (await isLargeWork()))
    throw new LargeAnswer(task.call, task.params);
  const desk: Desk = {
    ...visit.desk,
    async inTurn(work) {
      const isLarge = await isLargeWork();
      if (isLarge && mayDelegate) throw new NeedsWorker();
      return visit.inTurn(isLarge ? 'largeSeries' : 'series', work);
    },
    onCost(cost, patches) {
      if (mayDelegate && !isSmallSeries(cost, patches)) throw new NeedsWorker();
    },
    changed(catalog) {
      // The worker would record it a second time.
      mayDelegate = false;
      visit.desk.changed(catalog);
    },
  };
  const { actor, ident } = visit;
  try {
    return await attempt({ desk, actor, ident, spend: (name) => visit.spend(name), input: () => visit.input() });
  } catch (error) {
    if (!(error instanceof NeedsWorker)) throw error;
  }
  return (await delegate(visit, task, tell)) as T;
}

/** Has a worker run the whole command. Its answer waits in a file, so that a slow reader does not hold the worker's turn. */
export async function answerInWorker(visit: Visit, typed: string, { call, params }: LargeAnswer): Promise<number> {
  const isApi = typed.startsWith(`${API.command} `);
  const input = isApi ? JSON.stringify(params) : '';
  const line = isApi ? [API.command, API.version, call, Buffer.byteLength(input), 0].join(' ') : typed;
  const output = join(visit.desk.scratch, `answer-${randomHex(12)}`);
  const warnings: string[] = [];
  try {
    const code = await delegate(visit, { kind: 'command', line, input, output }, (text) => warnings.push(text));
    for await (const chunk of createReadStream(output)) await visit.caller.out(chunk);
    await visit.caller.err(warnings.join(''));
    return code as number;
  } finally {
    await rm(output, { force: true });
  }
}

async function delegate(visit: Visit, task: Task, tell?: (line: string) => void): Promise<unknown> {
  const report = await visit.inTurn('largeSeries', () => runWorker(visit, task));
  for (const name of report.changed) for (const catalog of await visit.desk.catalogs(name)) visit.desk.changed(catalog);
  for (const line of report.told) tell?.(line);
  if (!report.error) return report.result;
  const { kind, message, hints } = report.error;
  throw kind === 'unexpected' ? new Error(message) : new (kind === 'usage' ? UsageError : Failure)(message, ...hints);
}

async function runWorker(visit: Visit, task: Task): Promise<JobReport> {
  const { house, caller } = visit;
  const job: Job = {
    task,
    dir: house.dir,
    settings: house.settings,
    records: await house.store.read(),
    address: house.address,
    siteUrl: house.site.url,
    key: caller.key,
    upload: await visit.uploadAsFile(),
  };
  const [node, script] = executable('git-pr');
  const worker = await start(node, [script, 'hook', 'server-job']);
  const { code, stdout, stderr } = await finish(worker, JSON.stringify(job));
  if (stderr.trim() !== '') log(caller.address, caller.key, 'its worker said:', JSON.stringify(stderr.trim()));
  if (code === 0) return JSON.parse(stdout);
  // It may have recorded something first.
  if (task.kind !== 'command') for (const catalog of await visit.desk.catalogs()) visit.desk.changed(catalog);
  throw new Failure(
    'the server could not finish this, perhaps for lack of memory',
    "it may have done the work: see 'pr ls'",
  );
}
