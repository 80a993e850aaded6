import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import { constants, setPriority } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { Failure, hintsOf, messageOf, UsageError } from '../../../../shared/errors/failure.ts';
import { collect } from '../../../../shared/process/bytes.ts';
import { takeLock } from '../../../../shared/store/lock.ts';
import type { Call, Params } from '../../operations/calls.ts';
import { catalogOf } from '../../operations/find.ts';
import { perform } from '../../operations/perform.ts';
import { pullHeads } from '../../operations/pull-heads.ts';
import { receiveRef } from '../../operations/push.ts';
import type { Desk, Session } from '../../operations/session.ts';
import { dispatch } from '../answer.ts';
import { type House, openHouse } from '../house.ts';
import { logWith } from '../log.ts';
import { identityOf } from '../people.ts';
import { type Caller, Visit } from '../visit.ts';
import type { Job, JobReport } from './job.ts';

/** Does the job on stdin for `git pr serve`, which has counted the write and holds the turn. */
export async function runJob(): Promise<void> {
  lowerPriority();
  logWith((line) => process.stderr.write(`${line}\n`));
  const job: Job = JSON.parse((await collect(process.stdin)).toString());
  const house = await openHouse(job.dir, job);
  house.hasWorkers = false;
  house.address = job.address;
  house.site.url = job.siteUrl;
  const changed = new Set<string>();
  const told: string[] = [];
  house.desk.changed = ({ hub }) => void changed.add(hub.name);
  const ending = await runTask(house, job, told).then(
    (result) => ({ result }),
    (error) => ({ error: { kind: kindOf(error), message: messageOf(error), hints: hintsOf(error) } }),
  );
  removeScratch(house.desk);
  process.stdout.write(JSON.stringify({ ...ending, changed: [...changed], told } satisfies JobReport));
}

/** Makes all of a repository's `refs/pull/`, unless another process is doing so. */
export async function makePullHeads(dir: string, repository: string): Promise<void> {
  lowerPriority();
  const { desk } = await openHouse(dir);
  const release = await takeLock([join(dir, 'scratch', 'pull-heads')], 0);
  try {
    if (release) await pullHeads({ desk }, await catalogOf(desk, repository), [''], Number.POSITIVE_INFINITY);
  } finally {
    await release?.();
    removeScratch(desk);
  }
}

async function runTask(house: House, { task, records, key, upload }: Job, told: string[]): Promise<unknown> {
  if (task.kind === 'command') {
    writeFileSync(task.output, '');
    const caller: Caller = {
      key,
      address: '',
      gitProtocol: undefined,
      hasTerminal: false,
      stdin: Readable.from([Buffer.from(task.input)]),
      gone: new AbortController().signal,
      tally: async () => undefined,
      out: (data) => appendFile(task.output, data),
      err: async (data) => void told.push(data.toString()),
    };
    return dispatch(new Visit(house, caller, records), task.line);
  }
  const session: Session = {
    ...identityOf(records, key),
    desk: house.desk,
    spend: async () => undefined,
    input: async () => () => (upload === undefined ? Buffer.alloc(0) : readFileSync(upload)),
  };
  if (task.kind === 'call') return perform(session, task.call, task.params as Params<Call>);
  const arrival = {
    catalog: await catalogOf(session.desk, task.repository),
    source: { gitDir: task.source },
    servesPulls: true,
    tell: (line: string) => void told.push(line),
  };
  return receiveRef(session, arrival, task.pushed, task.options);
}

function kindOf(error: unknown): NonNullable<JobReport['error']>['kind'] {
  if (error instanceof UsageError) return 'usage';
  return error instanceof Failure ? 'failure' : 'unexpected';
}

function lowerPriority(): void {
  try {
    setPriority(constants.priority.PRIORITY_BELOW_NORMAL);
  } catch {
    // It is lower than that already.
  }
}

function removeScratch({ scratch }: Desk): void {
  rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
}
