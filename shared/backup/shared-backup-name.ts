import type { Hub } from '../hub/hub.ts';
import { isBackupNameShared } from '../hub/last-results.ts';
import type { PeerReport } from '../relay/report.ts';
import { type BackupReport, backUp } from './backup.ts';
import { claimSource } from './register-source.ts';

/** A backup, and the results of the sync that sent it to the peers. */
export interface SyncedBackup {
  readonly backup: BackupReport;
  readonly reports: readonly PeerReport[];
}

/**
 * Takes a backup again under a new name, and calls `sync` again, if the first sync has shown that another machine
 * writes to the same backup. Otherwise returns `firstAttempt`.
 */
export async function repeatIfNameIsShared(
  hub: Hub,
  firstAttempt: SyncedBackup,
  sync: () => Promise<PeerReport[]>,
): Promise<SyncedBackup> {
  const { source } = firstAttempt.backup;
  if (!(await isBackupNameShared(hub, source.name))) return firstAttempt;
  const renamedSource = await claimSource(hub, source);
  const backup = await backUp(hub, renamedSource);
  return { backup, reports: await sync() };
}
