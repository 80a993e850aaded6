import { command } from '../../../shared/cli/command.ts';
import { KEY_COPY_HINT } from '../../../shared/encrypted/key-copy.ts';
import { addNewKey } from '../../../shared/encrypted/key-file.ts';
import { keyFilePath } from '../../../shared/encrypted/keys.ts';
import { Exit, hintsOf, messageOf } from '../../../shared/errors/failure.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import { loadContext, openAllHubs } from '../../../shared/hub/command-context.ts';
import { compactPeer } from '../../../shared/peers/encrypted-peer.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { printLine, printWarning } from '../../../shared/terminal/output.ts';
import { withProgress } from '../../../shared/terminal/progress.ts';

/** The command `git hub key rotate`. */
export const keyRotate = command({
  name: 'rotate',
  summary: "make a new key, and encrypt the peers of all of this machine's hubs again",
  details: [
    'The old key stays in the key file. A peer that cannot be reached is encrypted again by its next sync. A host that has kept the old files can still read them with the old key.',
  ],
  async run() {
    const { config } = await loadContext();
    let hasFailures = false;
    const warn = (subject: string, error: unknown): void => {
      hasFailures = true;
      printWarning(`${subject} still has the old key: ${messageOf(error)}`, ...hintsOf(error));
    };
    await addNewKey(config);
    printLine(`made a new key at ${abbreviateHome(keyFilePath(config))}`);
    printWarning(
      'your copies of the old key cannot open what is encrypted from now on',
      KEY_COPY_HINT,
      "on each of your other machines, run 'git hub key import <file>'",
    );

    for (const hub of await openAllHubs(config, (name, error) => warn(`any encrypted peer of ${name}`, error))) {
      for (const peer of hub.peers.filter((one) => kindOf(one).isEncrypted && one.direction !== 'fetch')) {
        const subject = `'${peer.alias}' of ${hub.name}`;
        try {
          await withProgress(
            () => `encrypting ${subject}`,
            () => compactPeer(hub, peer),
          );
          printLine(`encrypted ${subject} again`);
        } catch (error) {
          warn(subject, error);
        }
      }
    }
    return hasFailures ? Exit.partly : Exit.done;
  },
});
