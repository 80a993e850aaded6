import { join } from 'node:path';
import * as v from 'valibot';
import { Store } from '../../../../shared/store/store.ts';

const HostResult = v.object({
  /** When the last backup began that left nothing out. */
  lastSuccess: v.optional(v.number()),
  /** What went wrong in the last backup. */
  problems: v.array(v.string()),
  /** What was last sent of each hub, by its name on the host. */
  sent: v.record(
    v.string(),
    v.object({
      url: v.string(),
      refsHash: v.string(),
      time: v.number(),
      /** On an encrypted host, the id of the only key that opens the copy. */
      keyId: v.optional(v.string()),
    }),
  ),
});
/** How the backups to one host have gone. */
export type HostResult = v.InferOutput<typeof HostResult>;

const BackupResults = v.object({ hosts: v.record(v.string(), HostResult) });

/** A host in the `[backup]` section of `server.ini`. */
export interface BackupHost {
  readonly host: string;
  readonly isEncrypted: boolean;
}

/** Returns the store of a server's backup results. Losing it costs only time. */
export function backupResultsOf(dir: string): Store<v.InferOutput<typeof BackupResults>> {
  return new Store(join(dir, 'backup', 'results.json'), {
    version: 1,
    schema: BackupResults,
    empty: () => ({ hosts: {} }),
  });
}

/** Returns the key of a host's results. Other settings mean other copies, of which nothing is known yet. */
export function resultKeyOf(backupName: string, { host, isEncrypted }: BackupHost): string {
  return `${host} ${backupName} ${isEncrypted ? 'encrypted' : 'plain'}`;
}
