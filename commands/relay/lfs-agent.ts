import { constants, copyFileSync, existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import * as v from 'valibot';
import { Failure, messageOf } from '../../shared/errors/failure.ts';
import { holdsContent } from '../../shared/files/checksum.ts';
import type { Repository } from '../../shared/git/run.ts';
import { addContent, lfsFile, lfsName } from '../../shared/lfs/files.ts';

// The transfer agent through which git-lfs reaches a hub. git-lfs's own agent for paths cannot enter a bare repository
// under safe.bareRepository=explicit, looks for the hub's content in the user's lfs.storage, and flushes nothing.

const Id = v.pipe(v.string(), v.regex(/^[0-9a-f]{64}$/));
const Message = v.variant('event', [
  v.object({ event: v.literal('init') }),
  v.object({ event: v.literal('terminate') }),
  v.object({ event: v.literal('upload'), oid: Id, path: v.string() }),
  v.object({ event: v.literal('download'), oid: Id }),
]);

/** Answers git-lfs on stdin and stdout. git-lfs renames what it downloads, so `temporary` must be on its store's disk. */
export async function serveTransfers(hub: Repository, temporary: string): Promise<void> {
  let downloads: string | undefined;
  const download = async (id: string): Promise<string> => {
    if (!existsSync(lfsFile(hub, id))) throw new Failure("the hub lacks this content; try 'git relay sync'");
    if (downloads === undefined) {
      mkdirSync(temporary, { recursive: true });
      downloads = mkdtempSync(join(temporary, 'gitrelay-'));
    }
    copyFileSync(lfsFile(hub, id), join(downloads, id), constants.COPYFILE_FICLONE);
    return join(downloads, id);
  };
  const reply = (answer: object): boolean => process.stdout.write(`${JSON.stringify(answer)}\n`);

  try {
    for await (const line of createInterface({ input: process.stdin })) {
      const message = v.parse(Message, JSON.parse(line));
      if (message.event === 'terminate') return;
      if (message.event === 'init') {
        reply({});
        continue;
      }
      const { oid } = message;
      try {
        const path = message.event === 'upload' ? await upload(hub, oid, message.path) : await download(oid);
        reply({ event: 'complete', oid, path });
      } catch (error) {
        reply({ event: 'complete', oid, error: { code: 1, message: messageOf(error) } });
      }
    }
  } finally {
    if (downloads) rmSync(downloads, { recursive: true, force: true });
  }
}

async function upload(hub: Repository, id: string, file: string): Promise<undefined> {
  if (await holdsContent(lfsFile(hub, id), id)) return;
  const added = await addContent(hub, [id], async (incoming) => {
    const copy = join(incoming, lfsName(id));
    mkdirSync(dirname(copy), { recursive: true });
    copyFileSync(file, copy, constants.COPYFILE_FICLONE);
    return incoming;
  });
  if (added.length === 0) throw new Failure(`'${file}' is damaged: it does not match its id`);
}
