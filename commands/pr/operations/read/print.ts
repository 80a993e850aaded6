import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import type { Repository } from '../../../../shared/git/exec/run.ts';
import { streamBlob } from '../../../../shared/git/exec/run-bytes.ts';
import { mboxBlobNames, reviewBlobNames } from '../../../../shared/requests/patches/revision-mbox.ts';
import { type Revision, storedWarningsOf } from '../../../../shared/requests/request.ts';
import type { PrintParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import { findRequest, getRevision } from '../store/find-request.ts';

/**
 * Returns a stream of the patches of a revision or a suggestion. It checks the parameters before it returns, so that a
 * refusal comes before the first byte.
 */
export async function streamPatches(context: OperationContext, params: PrintParams): Promise<AsyncIterable<Buffer>> {
  if (params.revision && params.suggestion) throw new UsageError("give either '--rev' or '--suggestion'");
  await context.waitToTransfer?.();
  const loaded = await findRequest(context, params.request);
  if (params.suggestion === undefined)
    return streamBlobs(loaded.requestIndex.hub, blobsForPart(getRevision(loaded, params.revision), params.part));
  const suggestion = loaded.request.suggestions[params.suggestion - 1];
  if (!suggestion) throw new Failure(`${loaded.name} has no suggestion ${params.suggestion}`);
  return streamBlobs(loaded.requestIndex.hub, [`${suggestion.commit}:mbox`]);
}

/** Returns the warnings that the sender was given for the patches that `streamPatches` returns. */
export async function warningsForPatches(context: OperationContext, params: PrintParams): Promise<string[]> {
  const loaded = await findRequest(context, params.request);
  if (params.suggestion === undefined) return storedWarningsOf(getRevision(loaded, params.revision));
  return loaded.request.suggestions[params.suggestion - 1]?.warnings ?? [];
}

/** Returns the blobs that hold a revision's patches with its reviews, its reviews alone, or its bundle. */
function blobsForPart(revision: Revision, part: PrintParams['part']): string[] {
  if (part !== 'commits') return part === 'reviews' ? reviewBlobNames(revision) : mboxBlobNames(revision);
  if (revision.event.head === undefined) throw new Failure('that revision was not pushed, so it has patches alone');
  return [`${revision.event.commit}:input`];
}

async function* streamBlobs(hub: Repository, blobs: readonly string[]): AsyncGenerator<Buffer> {
  for (const blob of blobs) yield* streamBlob(hub, blob);
}
