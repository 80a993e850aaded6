import { chmodSync, lstatSync, mkdtempSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Exit, Failure } from '../../../../shared/errors/failure.ts';
import { decodeText } from '../../../../shared/files/decode-text.ts';
import { readIfPresent } from '../../../../shared/files/read-write.ts';
import { readBlobs } from '../../../../shared/git/exec/run-bytes.ts';
import { ByteReader } from '../../../../shared/git/protocol/byte-reader.ts';
import { startProgram } from '../../../../shared/process/child.ts';
import { findOnPath } from '../../../../shared/process/search-path.ts';
import type { PatchRequest } from '../../../../shared/requests/request.ts';
import { parseRequestName } from '../../../../shared/requests/request-name.ts';
import { runOperation } from '../../operations/run-operation.ts';
import { findRequest, requirePermission } from '../../operations/store/find-request.ts';
import { requireRepository } from '../../operations/store/repositories.ts';
import { tooLargeFailure } from '../../operations/too-large.ts';
import { formatRequestMarkdown, parseRequestMarkdown } from '../../series/request-markdown.ts';
import { parseRsyncArguments, type RsyncTransfer, rsyncUsageError } from '../command-line/rsync-arguments.ts';
import { parseRepositoryName } from '../repository-name.ts';
import { type ClientCommand, formatMessages } from '../ssh/client-command.ts';
import { pipeToChild } from '../ssh/pipe-to-child.ts';

/**
 * Protocol 28 is the last one in which a client cannot name a file for the server's rsync to copy from, and whose start
 * is simple enough to check: four bytes of version, then for a download the filter rules, which end with four zero
 * bytes.
 */
const PROTOCOL_OPTION = '--protocol=28';
/** The room in an upload for the title, and for rsync's protocol data. */
const MAX_OVERHEAD_BYTES = 65_536;

/**
 * Serves a request's title and description over rsync, as the file `<repository>/<number>.md`. The rsync process works
 * in a temporary folder, and never sees a repository.
 */
export async function serveRsync(clientCommand: ClientCommand, args: readonly string[]): Promise<number> {
  const transfer = parseRsyncArguments(args);
  if (!findOnPath('rsync'))
    throw new Failure('this server has no rsync', "use 'pr edit <request> --description < file' instead");
  const folder = mkdtempSync(join(clientCommand.context.scratchDir, 'rsync-'));
  try {
    if (transfer.isDownload) return await serveDownload(clientCommand, transfer, folder);
    return await serveUpload(clientCommand, transfer, folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function serveDownload(
  clientCommand: ClientCommand,
  { flags, path }: RsyncTransfer,
  folder: string,
): Promise<number> {
  const requestName = parseRequestPath(path);
  const { requestIndex, request } = await findRequest(clientCommand.context, requestName);
  const [description = ''] = await readBlobs(requestIndex.hub, [`${request.description}:text`]);
  const name = path.slice(path.lastIndexOf('/') + 1);
  writeFileSync(
    join(folder, name),
    formatRequestMarkdown({ title: request.title, description: description.toString() }),
  );
  chmodSync(join(folder, name), 0o644);
  utimesSync(join(folder, name), new Date(), modificationTimeOf(request));

  // A filter rule could make rsync read more rules from any file, and quote that file's lines in its errors.
  async function* inputWithoutFilterRules(): AsyncGenerator<Buffer> {
    const reader = new ByteReader(clientCommand.client.stdin);
    yield await reader.take(4);
    const rules = await reader.take(4);
    if (rules.some((byte) => byte !== 0)) throw rsyncUsageError("rsync's filter rules are not available here");
    yield rules;
    yield* reader.rest();
  }
  const child = await startProgram('rsync', ['--server', '--sender', ...flags, PROTOCOL_OPTION, folder, `./${name}`]);
  return (await pipeToChild(clientCommand, child, inputWithoutFilterRules())).code;
}

/** Receives a file, and edits the request that the destination, or else the file's own name, stands for. */
async function serveUpload(clientCommand: ClientCommand, transfer: RsyncTransfer, folder: string): Promise<number> {
  const { context, client } = clientCommand;
  const namedRequest = transfer.path.endsWith('.md') ? parseRequestPath(transfer.path) : undefined;
  const isRoot = /^[.~/]*$/.test(transfer.path);
  const repository = namedRequest !== undefined || isRoot ? undefined : parseRepositoryName(transfer.path);
  if (namedRequest !== undefined)
    requirePermission(clientCommand.context, await findRequest(context, namedRequest), 'edit');
  if (repository !== undefined) await requireRepository(context, repository);

  const { name, bytes } = await receiveFile(clientCommand, transfer, folder);
  if (transfer.isDryRun) return Exit.done;
  const request = namedRequest ?? parseRequestPath(repository === undefined ? name : `${repository}/${name}`);
  const page = parseRequestMarkdown(decodeText(bytes, `'${name}'`), `'${name}'`);
  const { message, warnings } = await runOperation(clientCommand.context, 'edit', { request, ...page });
  const isQuiet = transfer.flags.some((flag) => /^-\w*q/.test(flag));
  if (!isQuiet) await client.err(formatMessages('note', [message]));
  await client.err(formatMessages('warning', warnings));
  return Exit.done;
}

/**
 * Receives one file, and returns its contents and the name that it has on the client, which is taken from rsync's log.
 * The destination is an existing file, so rsync itself refuses a folder or a second file.
 */
async function receiveFile(
  clientCommand: ClientCommand,
  { flags, isDryRun }: RsyncTransfer,
  folder: string,
): Promise<{ name: string; bytes: Buffer }> {
  const { limits } = clientCommand.context;
  const file = join(folder, 'upload');
  const logFile = join(folder, 'log');
  writeFileSync(file, '');
  utimesSync(file, 0, 0);
  // The limit applies to the text as UTF-8, but the text may arrive as UTF-16.
  const maxBytes = 2 * limits.comment + MAX_OVERHEAD_BYTES;
  async function* inputWithinLimit(): AsyncGenerator<Buffer> {
    let size = 0;
    for await (const chunk of clientCommand.client.stdin) {
      size += chunk.length;
      if (size > maxBytes) throw tooLargeFailure(limits, 'comment');
      yield chunk;
    }
  }
  const safetyOptions = [
    PROTOCOL_OPTION,
    '--no-super',
    '--munge-links',
    `--log-file=${logFile}`,
    '--log-file-format=got %n',
  ];
  // A compressed upload can expand, so the file's size is limited too. ulimit counts in blocks of 512 bytes or more.
  const script = `ulimit -f ${Math.ceil(maxBytes / 512)}; exec rsync "$@"`;
  const args = ['-c', script, 'rsync', '--server', ...flags, ...safetyOptions, folder, 'upload'];
  const child = await startProgram('sh', args, { env: { LC_ALL: 'C' } });
  const { code } = await pipeToChild(clientCommand, child, inputWithinLimit());

  const logText = readIfPresent(logFile) ?? '';
  if (logText.includes('File too large')) throw tooLargeFailure(limits, 'comment');
  const name = /^\S+ \S+ \[\d+\] got (.*)$/m.exec(logText)?.[1];
  if (code === 0 && isDryRun) return { name: name ?? '', bytes: Buffer.alloc(0) };
  if (code !== 0 || name === undefined || !lstatSync(file).isFile())
    throw rsyncUsageError('nothing was changed: an upload is one plain file, named like 1.md');
  chmodSync(file, 0o600);
  return { name, bytes: readFileSync(file) };
}

/** Returns the name of the request that a path such as `/noice/1.md`, `noice.git/1.md` or `1.md` stands for. */
function parseRequestPath(path: string): string {
  const [, folder, file] = /^[~/]*(?:(.+)\/)?([^/]+)\.md$/.exec(path) ?? [];
  if (file === undefined || !parseRequestName(file)) throw rsyncUsageError(`'${path}' is not the file of a request`);
  return folder === undefined ? file : `${parseRepositoryName(folder)}/${file}`;
}

/**
 * Returns the time of a request's last edit, in seconds. Each edit adds at least a second, since rsync skips a file
 * whose size and time are unchanged.
 */
function modificationTimeOf({ timeline }: PatchRequest): number {
  const edits = timeline.filter(({ kind }) => kind === 'opened' || kind === 'edit');
  return edits.reduce((latest, { time }) => Math.max(latest + 1, Math.floor(time / 1000)), 0);
}
