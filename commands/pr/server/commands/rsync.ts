import { chmodSync, lstatSync, mkdtempSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Exit, Failure } from '../../../../shared/errors/failure.ts';
import { decodeText } from '../../../../shared/files/decode.ts';
import { readIfPresent } from '../../../../shared/files/read-write.ts';
import { readBlobs } from '../../../../shared/git/bytes.ts';
import { Wire } from '../../../../shared/git/wire.ts';
import { start } from '../../../../shared/process/child.ts';
import { findOnPath } from '../../../../shared/process/path.ts';
import type { Request } from '../../../../shared/requests/fold.ts';
import { parseRequestName } from '../../../../shared/requests/names.ts';
import { tooLargeFailure } from '../../operations/limits.ts';
import { runOperation } from '../../operations/run-operation.ts';
import { findRequest, requirePermission } from '../../operations/store/find-request.ts';
import { requireRepository } from '../../operations/store/repositories.ts';
import { readPage, writePage } from '../../series/request-page.ts';
import { repositoryName } from '../repository-name.ts';
import { parseRsyncWords, type RsyncCall, refusal } from '../rsync-words.ts';
import { type ClientCommand, formatMessages } from '../ssh/client-command.ts';
import { pipeToChild } from '../ssh/pipe-to-child.ts';

/**
 * The last one in which a client cannot name a file for ours to copy from, and whose start is plain enough to check:
 * four bytes of version, then for a download the filter rules, which end with four zero bytes.
 */
const PROTOCOL = '--protocol=28';
/** Room for the title, and for what rsync says besides the file. */
const EXTRA_BYTES = 65_536;

/** A request's title and description as the file `<repository>/<number>.md`. rsync itself sees a scratch folder only. */
export async function serveRsync(clientCommand: ClientCommand, words: readonly string[]): Promise<number> {
  const call = parseRsyncWords(words);
  if (!findOnPath('rsync'))
    throw new Failure('this server has no rsync', "'pr edit <request> --description < file' does without it");
  const folder = mkdtempSync(join(clientCommand.context.scratchDir, 'rsync-'));
  try {
    return await (call.isDownload ? download : upload)(clientCommand, call, folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function download(clientCommand: ClientCommand, { flags, path }: RsyncCall, folder: string): Promise<number> {
  const wanted = requestAt(path);
  const { requestIndex, request } = await findRequest(clientCommand.context, wanted);
  const [description = ''] = await readBlobs(requestIndex.hub, [`${request.description}:text`]);
  const name = path.slice(path.lastIndexOf('/') + 1);
  writeFileSync(join(folder, name), writePage({ title: request.title, description: description.toString() }));
  chmodSync(join(folder, name), 0o644);
  utimesSync(join(folder, name), new Date(), editedAt(request));

  // A rule can tell rsync to read more rules from any file, and to quote what it does not understand there.
  async function* withoutRules(): AsyncGenerator<Buffer> {
    const wire = new Wire(clientCommand.client.stdin);
    yield await wire.take(4);
    const rules = await wire.take(4);
    if (rules.some((byte) => byte !== 0)) throw refusal("rsync's filter rules are not available here");
    yield rules;
    yield* wire.rest();
  }
  const child = await start('rsync', ['--server', '--sender', ...flags, PROTOCOL, folder, `./${name}`]);
  return (await pipeToChild(clientCommand, child, withoutRules())).code;
}

async function upload(clientCommand: ClientCommand, call: RsyncCall, folder: string): Promise<number> {
  const { context, client } = clientCommand;
  const named = call.path.endsWith('.md') ? requestAt(call.path) : undefined;
  const repository = named !== undefined || /^[.~/]*$/.test(call.path) ? undefined : repositoryName(call.path);
  if (named !== undefined) requirePermission(clientCommand.context, await findRequest(context, named), 'edit');
  if (repository !== undefined) await requireRepository(context, repository);

  const { name, bytes } = await receiveFile(clientCommand, call, folder);
  if (call.isDryRun) return Exit.done;
  const request = named ?? requestAt(repository === undefined ? name : `${repository}/${name}`);
  const page = readPage(decodeText(bytes, `'${name}'`), `'${name}'`);
  const { message, warnings } = await runOperation(clientCommand.context, 'edit', { request, ...page });
  if (!call.flags.some((flag) => /^-\w*q/.test(flag))) await client.err(formatMessages('note', [message]));
  await client.err(formatMessages('warning', warnings));
  return Exit.done;
}

/** The destination is a file that exists, so rsync itself refuses folders and second files. Its log has the name. */
async function receiveFile(
  clientCommand: ClientCommand,
  { flags, isDryRun }: RsyncCall,
  folder: string,
): Promise<{ name: string; bytes: Buffer }> {
  const { limits } = clientCommand.context;
  const [file, log] = [join(folder, 'upload'), join(folder, 'log')];
  writeFileSync(file, '');
  utimesSync(file, 0, 0);
  // The limit is on the text as UTF-8, and it may come as UTF-16.
  const most = 2 * limits.comment + EXTRA_BYTES;
  async function* limited(): AsyncGenerator<Buffer> {
    let size = 0;
    for await (const chunk of clientCommand.client.stdin) {
      size += chunk.length;
      if (size > most) throw tooLargeFailure(limits, 'comment');
      yield chunk;
    }
  }
  const guards = [PROTOCOL, '--no-super', '--munge-links', `--log-file=${log}`, '--log-file-format=got %n'];
  // A compressed upload grows on the way. ulimit counts in blocks of 512 bytes or more.
  const script = `ulimit -f ${Math.ceil(most / 512)}; exec rsync "$@"`;
  const args = ['-c', script, 'rsync', '--server', ...flags, ...guards, folder, 'upload'];
  const { code } = await pipeToChild(clientCommand, await start('sh', args, { env: { LC_ALL: 'C' } }), limited());

  const said = readIfPresent(log) ?? '';
  if (said.includes('File too large')) throw tooLargeFailure(limits, 'comment');
  const name = /^\S+ \S+ \[\d+\] got (.*)$/m.exec(said)?.[1];
  if (code === 0 && isDryRun) return { name: name ?? '', bytes: Buffer.alloc(0) };
  if (code !== 0 || name === undefined || !lstatSync(file).isFile())
    throw refusal('nothing was changed: an upload is one plain file, named like 1.md');
  chmodSync(file, 0o600);
  return { name, bytes: readFileSync(file) };
}

/** Reads `/noice/1.md`, `noice.git/1.md` or `1.md`. */
function requestAt(path: string): string {
  const [, folder, file] = /^[~/]*(?:(.+)\/)?([^/]+)\.md$/.exec(path) ?? [];
  if (file === undefined || !parseRequestName(file)) throw refusal(`'${path}' is not the file of a request`);
  return folder === undefined ? file : `${repositoryName(folder)}/${file}`;
}

/** In seconds, and another for each edit: rsync takes a file of the same size and time for the same. */
function editedAt({ timeline }: Request): number {
  const edits = timeline.filter(({ kind }) => kind === 'opened' || kind === 'edit');
  return edits.reduce((latest, { time }) => Math.max(latest + 1, Math.floor(time / 1000)), 0);
}
