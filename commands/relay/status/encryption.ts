import { KEY_COPY_HINT, needsKeyCopy } from '../../../shared/encrypted/key-copy.ts';
import { hintsOf, messageOf } from '../../../shared/errors/failure.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { compactionDueFor } from '../../../shared/peers/encrypted-peer.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { printWarning } from '../../../shared/terminal/output.ts';

/** Warns of a key without a confirmed copy, and of each encrypted peer that still holds what it should not. */
export async function warnAboutEncryptedPeers(hubs: readonly Hub[], config: Config): Promise<void> {
  const peers = hubs.flatMap((hub) =>
    hub.peers.filter((peer) => kindOf(peer).isEncrypted).map((peer) => ({ hub, peer })),
  );
  if (peers.length > 0 && needsKeyCopy(config))
    printWarning('you have not confirmed a copy of the key, without which encrypted peers are useless', KEY_COPY_HINT);
  for (const { hub, peer } of peers) {
    const subject = `'${peer.alias}' of ${hub.name}`;
    const hint = `run 'git hub peer compact ${peer.alias} --hub ${hub.name}'`;
    try {
      const reason = await compactionDueFor(hub, peer);
      if (reason === 'forgotten') printWarning(`${subject} still holds what was forgotten`, hint);
      if (reason === 'replaced-key') printWarning(`a replaced key still opens ${subject}`, hint);
    } catch (error) {
      printWarning(`${subject}: ${messageOf(error)}`, ...hintsOf(error));
    }
  }
}
