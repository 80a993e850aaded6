import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ssh2 from 'ssh2';
import { Failure } from '../../../../shared/errors/failure.ts';
import { decodeText } from '../../../../shared/files/decode-text.ts';
import { replaceFile } from '../../../../shared/files/read-write.ts';
import { fingerprintOfKey } from './fingerprint.ts';
import { parseSupportedKey } from './parse-key.ts';

/** Returns the server's private host key and its fingerprint. The key is generated at the first start. */
export async function loadOrCreateHostKey(dir: string): Promise<{ text: string; fingerprint: string }> {
  const path = join(dir, 'host_key');
  while (!existsSync(path)) {
    const pair = ssh2.utils.generateKeyPairSync('ed25519');
    // ssh2 occasionally generates a key that it cannot parse itself.
    if (!parseSupportedKey(pair.private)) continue;
    await replaceFile(`${path}.pub`, `${pair.public.trim()}\n`, 0o644);
    await replaceFile(path, pair.private);
  }
  const text = decodeText(readFileSync(path), `'${path}'`);
  const key = parseSupportedKey(text);
  const fingerprint = key?.isPrivateKey() && fingerprintOfKey(key.getPublicSSH());
  if (fingerprint) return { text, fingerprint };
  throw new Failure(
    `'${path}' is not a private key without a passphrase`,
    'put the right one back, or move it away to get a new one, which every client will warn about',
  );
}
