import { Failure, UsageError } from '../../../shared/errors/failure.ts';
import { streamBlob } from '../../../shared/git/bytes.ts';
import type { Repository } from '../../../shared/git/run.ts';
import { mboxBlobs, reviewBlobs } from '../../../shared/requests/contents.ts';
import { type Revision, warningsAbout } from '../../../shared/requests/fold.ts';
import type { PrintParams } from './calls.ts';
import { find, revisionOf } from './find.ts';
import type { Session } from './session.ts';

/** Fails, if it is going to, before the first byte. */
export async function print({ desk }: Session, params: PrintParams): Promise<AsyncIterable<Buffer>> {
  if (params.revision && params.suggestion) throw new UsageError("give either '--rev' or '--suggestion'");
  await desk.waitToTransfer?.();
  const found = await find(desk, params.request);
  if (params.suggestion === undefined)
    return inTurn(found.catalog.hub, blobsOf(revisionOf(found, params.revision), params.part));
  const suggestion = found.request.suggestions[params.suggestion - 1];
  if (!suggestion) throw new Failure(`${found.name} has no suggestion ${params.suggestion}`);
  return inTurn(found.catalog.hub, [`${suggestion.commit}:mbox`]);
}

/** What the sender of the patches that `print` gives was warned of. */
export async function printWarnings({ desk }: Session, params: PrintParams): Promise<string[]> {
  const found = await find(desk, params.request);
  if (params.suggestion === undefined) return warningsAbout(revisionOf(found, params.revision));
  return found.request.suggestions[params.suggestion - 1]?.warnings ?? [];
}

function blobsOf(revision: Revision, part: PrintParams['part']): string[] {
  if (part !== 'commits') return part === 'reviews' ? reviewBlobs(revision) : mboxBlobs(revision);
  if (revision.event.head === undefined) throw new Failure('that revision was not pushed, so it has patches alone');
  return [`${revision.event.commit}:input`];
}

async function* inTurn(hub: Repository, blobs: readonly string[]): AsyncGenerator<Buffer> {
  for (const blob of blobs) yield* streamBlob(hub, blob);
}
