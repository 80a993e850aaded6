import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { objectSizes } from '../../../../shared/git/object-sizes.ts';
import { finish, start } from '../../../../shared/process/child.ts';
import { executable } from '../../../../shared/process/self.ts';
import type { Card } from '../../../../shared/requests/card.ts';
import { mboxBlobs } from '../../../../shared/requests/contents.ts';
import { seriesOf } from '../../../../shared/requests/fold.ts';
import type { Cost } from '../../../../shared/requests/size-limit.ts';
import { find } from '../../operations/find.ts';
import type { Desk, Session } from '../../operations/session.ts';
import { log } from '../log.ts';
import type { Visit } from '../visit.ts';
import type { Job, JobReport, Task } from './job.ts';

/** Up to these sizes a series takes the server's one thread a few milliseconds at a time. */
const SMALL = {
  mboxBytes: 256 * 1024,
  patches: 32,
  bytes: 4 * 2 ** 20,
  rewritten: 16 * 2 ** 20,
  lines: 20_000,
  files: 500,
};

/** Ends an attempt in the server's own process. It is no `Failure`, so that nothing takes it for a refusal. */
class NeedsWorker extends Error {}

/** A card is replaced when its request changes. */
const largeRequests = new WeakMap<Card, boolean>();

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
  const desk: Desk = {
    ...visit.desk,
    async inTurn(work) {
      const isLarge =
        visit.uploadSize > SMALL.mboxBytes ||
        (typeof request === 'string' && (await isLargeRequest(visit.desk, request)));
      if (isLarge && mayDelegate) throw new NeedsWorker();
      return visit.inTurn(isLarge ? 'largeSeries' : 'series', work);
    },
    onCost(cost, patches) {
      if (mayDelegate && !isSmall(cost, patches)) throw new NeedsWorker();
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
  const report = await visit.inTurn('largeSeries', () => runWorker(visit, task));
  for (const name of report.changed) for (const catalog of await visit.desk.catalogs(name)) visit.desk.changed(catalog);
  for (const line of report.told) tell?.(line);
  if (!report.error) return report.result as T;
  const { kind, message, hints } = report.error;
  throw kind === 'unexpected' ? new Error(message) : new (kind === 'usage' ? UsageError : Failure)(message, ...hints);
}

function isSmall({ bytes, rewritten, lines, files }: Cost, patches: number): boolean {
  const fits = bytes <= SMALL.bytes && rewritten <= SMALL.rewritten && lines <= SMALL.lines && files <= SMALL.files;
  return fits && patches <= SMALL.patches;
}

async function isLargeRequest(desk: Desk, name: string): Promise<boolean> {
  const { catalog, card, request } = await find(desk, name);
  const measure = async (): Promise<boolean> => {
    if (request.revisions.some((revision) => seriesOf(revision).length > SMALL.patches)) return true;
    const sizes = await objectSizes(catalog.hub, request.revisions.flatMap(mboxBlobs));
    return sizes.some((size) => size > SMALL.mboxBytes);
  };
  const isLarge = largeRequests.get(card) ?? (await measure());
  largeRequests.set(card, isLarge);
  return isLarge;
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
  throw new Failure(
    'the server could not finish this, perhaps for lack of memory',
    "it may have done the work: see 'pr ls'",
  );
}
