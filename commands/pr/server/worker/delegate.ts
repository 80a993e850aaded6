import { createReadStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { collectOutput, startProgram } from '../../../../shared/process/child.ts';
import { executableCommand } from '../../../../shared/process/installed-files.ts';
import { randomHex } from '../../../../shared/text/hash.ts';
import { API, type CallName } from '../../operations/calls.ts';
import type { OperationContext } from '../../operations/context.ts';
import { log } from '../log.ts';
import type { ServerState } from '../server-state.ts';
import type { ClientCommand } from '../ssh/client-command.ts';
import { IN_PROCESS_LIMITS, isLargeRequest, isSmallSeries } from './in-process-limits.ts';
import type { WorkerJob, WorkerReport, WorkerTask } from './job.ts';

/** The calls whose reply is as large as the request that they are about. */
const LARGE_REPLY_CALLS: readonly CallName[] = ['show', 'diff'];

/** Ends an attempt in the server's own process. It is not a `Failure`, so that no code mistakes it for a refusal. */
class NeedsWorker extends Error {}

/**
 * Ends a command that only reads a large request. Formatting the reply is slow too, so `runCommandInWorker` then runs
 * the whole command, not only its operation.
 */
export class LargeReply extends Error {
  readonly call: CallName;
  readonly params: object;

  constructor(call: CallName, params: object) {
    super('the reply is large');
    this.call = call;
    this.params = params;
  }
}

/**
 * Runs `attempt` in the server's process if its series is small. A large series would hold up every other client, so a
 * worker process with low priority then does the same work, as `task` describes it. The size becomes known in the first
 * scratch repository, before anything is stored.
 */
export async function runOrDelegate<T>(
  clientCommand: ClientCommand,
  task: WorkerTask,
  attempt: (context: OperationContext) => Promise<T>,
  sendLine?: (line: string) => void,
): Promise<T> {
  const { server, context } = clientCommand;
  const request = task.kind === 'call' && 'request' in task.params ? task.params.request : undefined;
  let mayDelegate = server.hasWorkers;
  const isLargeWork = async (): Promise<boolean> =>
    clientCommand.uploadSize > IN_PROCESS_LIMITS.textBytes ||
    (typeof request === 'string' && (await isLargeRequest(context, request)));
  if (mayDelegate && task.kind === 'call' && LARGE_REPLY_CALLS.includes(task.call) && (await isLargeWork()))
    throw new LargeReply(task.call, task.params);
  const attemptContext: OperationContext = {
    ...context,
    dispatch: undefined,
    async withSeriesSlot(work) {
      const isLarge = await isLargeWork();
      if (isLarge && mayDelegate) throw new NeedsWorker();
      return clientCommand.withSlot(isLarge ? 'largeSeries' : 'series', work);
    },
    onCost(cost, patches) {
      if (mayDelegate && !isSmallSeries(cost, patches)) throw new NeedsWorker();
    },
    afterChange(requestIndex) {
      // A worker would store the change a second time.
      mayDelegate = false;
      return context.afterChange(requestIndex);
    },
  };
  try {
    return await attempt(attemptContext);
  } catch (error) {
    if (!(error instanceof NeedsWorker)) throw error;
  }
  return (await delegate(clientCommand, task, sendLine)) as T;
}

/**
 * Has a worker run a whole command. The reply is written to a file first, so that a client that reads slowly does not
 * keep the worker's slot.
 */
export async function runCommandInWorker(
  clientCommand: ClientCommand,
  clientLine: string,
  { call, params }: LargeReply,
): Promise<number> {
  const isApi = clientLine.startsWith(`${API.command} `);
  const input = isApi ? JSON.stringify(params) : '';
  const line = isApi ? [API.command, API.version, call, Buffer.byteLength(input), 0].join(' ') : clientLine;
  const output = join(clientCommand.context.scratchDir, `reply-${randomHex(12)}`);
  const warnings: string[] = [];
  try {
    const code = await delegate(clientCommand, { kind: 'command', line, input, output }, (text) => warnings.push(text));
    for await (const chunk of createReadStream(output)) await clientCommand.client.out(chunk);
    await clientCommand.client.err(warnings.join(''));
    return code as number;
  } finally {
    await rm(output, { force: true });
  }
}

/** Runs a task in a worker, starts the work that follows its changes, and returns its result or throws its error. */
async function delegate(
  clientCommand: ClientCommand,
  task: WorkerTask,
  sendLine?: (line: string) => void,
): Promise<unknown> {
  const report = await clientCommand.withSlot('largeSeries', () => runWorker(clientCommand, task));
  for (const name of report.changed) await afterWorkerChange(clientCommand.server, name);
  for (const line of report.messages) sendLine?.(line);
  if (!report.error) return report.result;
  const { kind, message, hints } = report.error;
  if (kind === 'unexpected') throw new Error(message);
  throw kind === 'usage' ? new UsageError(message, ...hints) : new Failure(message, ...hints);
}

/** Starts the work that follows a worker's change to the named repository, or to any repository. */
async function afterWorkerChange(server: ServerState, name?: string): Promise<void> {
  for (const requestIndex of await server.repositories.loadIndexes(name)) await server.afterChange(requestIndex);
}

/** Starts a worker process for a task, and returns its report. Throws if the worker dies. */
async function runWorker(clientCommand: ClientCommand, task: WorkerTask): Promise<WorkerReport> {
  const { server, client } = clientCommand;
  const job: WorkerJob = {
    task,
    dir: server.dir,
    settings: server.settings,
    records: await server.people.read(),
    address: server.address,
    siteUrl: server.site.url,
    key: client.key,
    upload: await clientCommand.writeUploadToFile(),
  };
  const [node, script] = executableCommand('git-pr');
  const worker = await startProgram(node, [script, 'hook', 'server-job']);
  const { code, stdout, stderr } = await collectOutput(worker, JSON.stringify(job));
  if (stderr.trim() !== '') log(client.address, client.key, 'its worker said:', JSON.stringify(stderr.trim()));
  if (code === 0) return JSON.parse(stdout);
  // The worker may have stored something before it died.
  if (task.kind !== 'command') await afterWorkerChange(server);
  throw new Failure(
    'the server could not finish this, perhaps for lack of memory',
    "it may have done the work: see 'pr ls'",
  );
}
