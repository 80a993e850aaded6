import { writeTombstone } from '../../attic/tombstone.ts';
import type { Repository } from '../../git/exec/run.ts';
import { resolveObjectNames } from '../../git/objects/object-store.ts';
import type { Oid, RefUpdate } from '../../git/refs/refs.ts';
import { BACKUP, newRecordId, tombstoneRef } from '../../hub/refnames.ts';

/** Writes a tombstone for a snapshot, and returns the update that stores it. It lists only the snapshot's own commits. */
export async function planSnapshotTombstone(hub: Repository, backupName: string, commit: Oid): Promise<RefUpdate> {
  const base = (await resolveObjectNames(hub, [`${commit}^1`])).filter((oid) => oid !== undefined);
  const ref = tombstoneRef(newRecordId(), `${BACKUP}${backupName}/snapshots`, commit);
  return { ref, from: undefined, to: await writeTombstone(hub, commit, base) };
}
