import { findAtticEntry } from '../attic/find-entry.ts';
import { recordRefOf } from '../attic/records.ts';
import { backupPrefix, backupsIn } from '../backup/backup-refs.ts';
import { Failure } from '../errors/failure.ts';
import type { Oid, Refs } from '../git/refs/refs.ts';

/** A tip in the attic or in a backup, which can be restored. */
export interface SavedTip {
  /** The hub's ref that holds it. */
  readonly hubRef: string;
  /**
   * What it was, named as within a backup: `heads/main`, `tags/v1`, `notes/...`, `stash/...`, `detached/...`,
   * `other/...` or `worktree/...`.
   */
  readonly originalName: string;
  readonly oid: Oid;
}

/**
 * Returns the tips that `text` names among a hub's refs: a whole backup (`laptop/project-3fa9`), one ref of a backup
 * (`laptop/project-3fa9/idea`), or else one attic entry. Throws if it names nothing.
 */
export function findSavedTips(refs: Refs, text: string): SavedTip[] {
  const name = text.replace(/\/$/, '');
  // The name is tried as typed first, since a machine may itself be called `backup`.
  for (const candidate of [name, name.replace(/^(refs\/)?backup\//, '')]) {
    const backupTips = findTipsInBackups(refs, candidate);
    if (backupTips.length > 0) return backupTips;
  }

  const entry = findAtticEntry(refs, text);
  if (!entry) {
    throw new Failure(
      `there is no attic entry or backup '${text}', and no such snapshot`,
      "see 'git hub attic', 'git hub snapshots' and 'git hub show'",
    );
  }
  // The entry may be an old tip of a peer's side of a diverged ref, of a ref in a backup, or both.
  const originalName = entry.ref.replace(/^refs\/(relay\/diverged\/[^/]+\/)?(backup\/[^/]+\/[^/]+\/)?/, '');
  return [{ hubRef: recordRefOf(entry), originalName, oid: entry.tip }];
}

/** Checks whether a tip is in a backup, or went to the attic from one. */
export function isFromBackup({ hubRef }: SavedTip): boolean {
  return /^refs\/((attic|relay\/diverged)\/[^/]+\/)*backup\//.test(hubRef);
}

function findTipsInBackups(refs: Refs, name: string): SavedTip[] {
  const tips: SavedTip[] = [];
  for (const [backupName, backupRefs] of backupsIn(refs)) {
    for (const [originalName, oid] of backupRefs) {
      const shortName = originalName.replace(/^heads\//, '');
      const acceptedNames = [backupName, `${backupName}/${originalName}`, `${backupName}/${shortName}`];
      if (acceptedNames.includes(name))
        tips.push({ hubRef: backupPrefix(backupName) + originalName, originalName, oid });
    }
  }
  return tips;
}
