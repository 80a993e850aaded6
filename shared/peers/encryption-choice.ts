import { recipientOf } from '../encrypted/age.ts';
import { findEncryptedHubOnHost } from '../encrypted/find.ts';
import { hasKeys, requireKeys } from '../encrypted/keys.ts';
import { UsageError } from '../errors/failure.ts';
import type { SshOptions } from '../ssh/command.ts';
import { readHostUse, recordHostUse } from './host-use.ts';

/** The declaration of `--encrypted`, for the commands that add peers. */
export const encryptedOption = {
  negatable: true,
  summary: "encrypt all that the new peers get, with the key from 'git hub key init'",
} as const;

/**
 * Checks the value of `--encrypted` before anything is changed. With it, there must be a key. Without either form of it,
 * no host may be one for encrypted hubs, since the user has then probably forgotten the option.
 */
export async function checkEncryptionChoice(
  isEncrypted: boolean | undefined,
  hosts: readonly string[],
  sshOptions: SshOptions,
): Promise<void> {
  if (isEncrypted) await recipientOf(requireKeys(sshOptions.config)[0]);
  if (isEncrypted === false) for (const host of hosts) await recordHostUse(host, 'plainText');
  if (isEncrypted !== undefined || !hasKeys(sshOptions.config)) return;
  const checkHost = async (host: string): Promise<void> => {
    const use = await readHostUse(host);
    // A host that is down is checked when its hub is created.
    const found = use ? undefined : await findEncryptedHubOnHost(host, '', sshOptions).catch(() => undefined);
    if (use !== 'encrypted' && !found?.hasAny) return;
    throw new UsageError(
      `'${host}' is used for encrypted hubs`,
      "give '--encrypted', or '--no-encrypted' to send it plain text",
    );
  };
  await Promise.all(hosts.map(checkHost));
}
