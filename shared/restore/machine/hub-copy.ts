import type { ListedHubCopy } from '../../git/host-scripts/list-backups.ts';

/** A hub in one location. */
export interface HubCopy {
  readonly url: string;
  /** Set if it is in the hub directory of this host. */
  readonly host: string | undefined;
  /** For an encrypted hub, the temporary repository into which it has been decrypted. `listing` is of that one. */
  readonly decryptedPath?: string;
  readonly listing: ListedHubCopy;
}
