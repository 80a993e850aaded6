import type { Hub } from '../hub/hub.ts';
import { isContested } from '../hub/last-results.ts';
import type { PeerReport } from '../relay/report.ts';
import { type BackupReport, backUp } from './backup.ts';
import { claimSource } from './sources.ts';

export interface RelayedBackup {
  readonly backup: BackupReport;
  readonly reports: readonly PeerReport[];
}

/** If the relay has shown that another machine writes to the same backup, takes it again under a new name. */
export async function repeatIfContested(
  hub: Hub,
  first: RelayedBackup,
  relay: () => Promise<PeerReport[]>,
): Promise<RelayedBackup> {
  const { source } = first.backup;
  if (!(await isContested(hub, source.name))) return first;
  const backup = await backUp(hub, await claimSource(hub, source));
  return { backup, reports: await relay() };
}
