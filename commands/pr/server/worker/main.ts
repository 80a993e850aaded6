import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import { constants, setPriority } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { Failure, hintsOf, messageOf, UsageError } from '../../../../shared/errors/failure.ts';
import { readStream } from '../../../../shared/process/read-stream.ts';
import { takeLock } from '../../../../shared/store/lock.ts';
import type { CallName, CallParams } from '../../operations/calls.ts';
import { listPullHeads } from '../../operations/push/pull-heads.ts';
import { receiveRef } from '../../operations/push/receive-push.ts';
import { runOperation } from '../../operations/run-operation.ts';
import { noRepositoryFailure, requireRepository } from '../../operations/store/repositories.ts';
import { dispatchCommand } from '../commands/dispatch.ts';
import { setLogWriter } from '../log.ts';
import { serverOperationContext } from '../operation-context.ts';
import { openServerState, type ServerState } from '../server-state.ts';
import { ClientCommand, type SshClient } from '../ssh/client-command.ts';
import type { WorkerJob, WorkerReport } from './job.ts';

/** Runs the job on stdin as a worker of `git pr serve`. The server has counted the write, and holds the slot. */
export async function runWorkerJob(): Promise<void> {
  lowerPriority();
  setLogWriter((line) => process.stderr.write(`${line}\n`));
  const job: WorkerJob = JSON.parse((await readStream(process.stdin)).toString());
  const server = await openServerState(job.dir, job);
  server.hasWorkers = false;
  server.address = job.address;
  server.site.url = job.siteUrl;
  const changed = new Set<string>();
  const messages: string[] = [];
  server.afterChange = async ({ hub }) => {
    changed.add(hub.name);
  };
  const outcome = await runTask(server, job, messages).then(
    (result) => ({ result }),
    (error) => ({ error: { kind: errorKind(error), message: messageOf(error), hints: hintsOf(error) } }),
  );
  removeScratch(server);
  process.stdout.write(JSON.stringify({ ...outcome, changed: [...changed], messages } satisfies WorkerReport));
}

/** Makes all of a repository's `refs/pull/`, unless another process is doing so. */
export async function makePullHeads(dir: string, repository: string): Promise<void> {
  lowerPriority();
  const server = await openServerState(dir);
  const release = await takeLock([join(dir, 'scratch', 'pull-heads')], 0);
  try {
    if (!release) return;
    const [requestIndex] = await server.repositories.loadIndexes(repository);
    if (!requestIndex) throw noRepositoryFailure(repository);
    await listPullHeads(server, requestIndex, [''], Number.POSITIVE_INFINITY);
  } finally {
    await release?.();
    removeScratch(server);
  }
}

/** Runs a job's task, and returns its result. Texts for the client's stderr are appended to `messages`. */
async function runTask(
  server: ServerState,
  { task, records, key, upload }: WorkerJob,
  messages: string[],
): Promise<unknown> {
  if (task.kind === 'command') {
    writeFileSync(task.output, '');
    const client: SshClient = {
      key,
      address: '',
      gitProtocol: undefined,
      hasTerminal: false,
      stdin: Readable.from([Buffer.from(task.input)]),
      gone: new AbortController().signal,
      withWriteRates: async () => undefined,
      out: (data) => appendFile(task.output, data),
      err: async (data) => {
        messages.push(data.toString());
      },
    };
    return dispatchCommand(new ClientCommand(server, client, records), task.line);
  }
  const context = serverOperationContext(server, records, key, {
    countWrite: async () => undefined,
    receivePatches: async () => () => (upload === undefined ? Buffer.alloc(0) : readFileSync(upload)),
  });
  if (task.kind === 'call') return runOperation(context, task.call, task.params as CallParams<CallName>);
  const receiver = {
    requestIndex: await requireRepository(context, task.repository),
    source: { gitDir: task.source },
    servesPulls: true,
    sendLine: (line: string) => {
      messages.push(line);
    },
  };
  return receiveRef(context, receiver, task.pushed, task.options);
}

function errorKind(error: unknown): NonNullable<WorkerReport['error']>['kind'] {
  if (error instanceof UsageError) return 'usage';
  return error instanceof Failure ? 'failure' : 'unexpected';
}

function lowerPriority(): void {
  try {
    setPriority(constants.priority.PRIORITY_BELOW_NORMAL);
  } catch {
    // The priority is lower than that already.
  }
}

function removeScratch({ scratchDir }: ServerState): void {
  rmSync(scratchDir, { recursive: true, force: true, maxRetries: 3 });
}
