import { join } from 'node:path';
import { Failure } from '../errors/failure.ts';
import { fileHasSha256 } from '../files/checksum.ts';
import { extractErrorReason } from '../git/exec/error-output.ts';
import type { Repository } from '../git/exec/run.ts';
import { joinLines } from '../git/exec/stdin-input.ts';
import { startProgram } from '../process/child.ts';
import { streamInput, streamOutput } from '../process/stream-program.ts';
import { formatCount } from '../text/phrases.ts';
import { addLfsObjects, lfsFile, lfsFolder, lfsRelativePath } from './hub-store.ts';

// Moves LFS content in and out of a hub as a tar archive, in which each file has its `lfsRelativePath`.

/** tar's defaults would add the user's options, and on macOS a second file for each one's attributes. */
const TAR_ENV = { TAR_OPTIONS: undefined, COPYFILE_DISABLE: '1' };

/** Streams an archive of these objects. Throws if one is missing or damaged. */
export async function* streamLfsArchive(hub: Repository, ids: readonly string[]): AsyncGenerator<Buffer> {
  for (const id of ids) {
    if (!(await fileHasSha256(lfsFile(hub, id), id)))
      throw new Failure(`the hub's LFS file ${id} is missing or damaged`, "run 'git hub verify --repair'");
  }
  const child = await startProgram('tar', ['-chf', '-', '-C', join(lfsFolder(hub), 'objects'), '-T', '-'], {
    env: TAR_ENV,
  });
  yield* streamOutput(child, joinLines(ids.map(lfsRelativePath)), tarFailure);
}

/** Adds these objects from an archive to the hub. Throws if the archive lacks one. */
export async function importLfsArchive(
  hub: Repository,
  ids: readonly string[],
  archive: AsyncIterable<Uint8Array>,
): Promise<void> {
  const added = await addLfsObjects(hub, ids, async (folder) => {
    await streamInput(await startProgram('tar', ['-xof', '-', '-C', folder], { env: TAR_ENV }), archive, tarFailure);
    return folder;
  });
  if (added.length < ids.length)
    throw new Failure(`the archive lacks ${formatCount(ids.length - added.length, 'LFS file')}`);
}

function tarFailure(stderr: string): Failure {
  return new Failure(`tar failed: ${extractErrorReason(stderr)}`);
}
