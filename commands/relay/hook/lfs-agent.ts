import { constants, copyFileSync, existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import * as v from 'valibot';
import { Failure, messageOf } from '../../../shared/errors/failure.ts';
import { fileHasSha256 } from '../../../shared/files/checksum.ts';
import type { Repository } from '../../../shared/git/exec/run.ts';
import { addLfsObjects, lfsFile, lfsRelativePath } from '../../../shared/lfs/hub-store.ts';

// The transfer agent through which git-lfs reaches a hub. git-lfs's own agent for paths cannot enter a bare repository
// under safe.bareRepository=explicit, looks for the hub's content in the user's lfs.storage, and flushes nothing.

const LfsOid = v.pipe(v.string(), v.regex(/^[0-9a-f]{64}$/));

/** A line that git-lfs sends in its custom transfer protocol. */
const LfsAgentRequest = v.variant('event', [
  v.object({ event: v.literal('init') }),
  v.object({ event: v.literal('terminate') }),
  v.object({ event: v.literal('upload'), oid: LfsOid, path: v.string() }),
  v.object({ event: v.literal('download'), oid: LfsOid }),
]);

/**
 * Answers git-lfs on stdin and stdout until it ends the session. git-lfs renames each download into its storage, so
 * `temporaryFolder` must be on the same disk as that storage.
 */
export async function serveLfsTransfers(hub: Repository, temporaryFolder: string): Promise<void> {
  // This is created by the first download.
  let downloadFolder: string | undefined;
  const download = (oid: string): string => {
    const original = lfsFile(hub, oid);
    if (!existsSync(original)) throw new Failure("the hub lacks this content; try 'git relay sync'");
    if (downloadFolder === undefined) {
      mkdirSync(temporaryFolder, { recursive: true });
      downloadFolder = mkdtempSync(join(temporaryFolder, 'gitrelay-'));
    }
    const copy = join(downloadFolder, oid);
    copyFileSync(original, copy, constants.COPYFILE_FICLONE);
    return copy;
  };

  try {
    for await (const line of createInterface({ input: process.stdin })) {
      const request = v.parse(LfsAgentRequest, JSON.parse(line));
      if (request.event === 'terminate') return;
      if (request.event === 'init') {
        sendResponse({});
        continue;
      }
      const { oid } = request;
      try {
        if (request.event === 'upload') {
          await upload(hub, oid, request.path);
          sendResponse({ event: 'complete', oid });
        } else {
          sendResponse({ event: 'complete', oid, path: download(oid) });
        }
      } catch (error) {
        sendResponse({ event: 'complete', oid, error: { code: 1, message: messageOf(error) } });
      }
    }
  } finally {
    if (downloadFolder) rmSync(downloadFolder, { recursive: true, force: true });
  }
}

function sendResponse(response: object): void {
  process.stdout.write(`${JSON.stringify(response)}\n`);
}

/** Copies a file into the hub's LFS content, unless the hub has an intact copy. Throws if it does not match `oid`. */
async function upload(hub: Repository, oid: string, file: string): Promise<void> {
  if (await fileHasSha256(lfsFile(hub, oid), oid)) return;
  const added = await addLfsObjects(hub, [oid], async (incomingFolder) => {
    const copy = join(incomingFolder, lfsRelativePath(oid));
    mkdirSync(dirname(copy), { recursive: true });
    copyFileSync(file, copy, constants.COPYFILE_FICLONE);
    return incomingFolder;
  });
  if (added.length === 0) throw new Failure(`'${file}' is damaged: it does not match its id`);
}
