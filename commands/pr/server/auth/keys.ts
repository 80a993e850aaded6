import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ssh2, { type ParsedKey, type PublicKeyAuthContext } from 'ssh2';
import { Failure } from '../../../../shared/errors/failure.ts';
import { decodeText } from '../../../../shared/files/decode.ts';
import { replaceFile } from '../../../../shared/files/read-write.ts';
import { fingerprintOf } from '../fingerprint.ts';

export { readPublicKeys } from './key-files.ts';

export type Proof =
  { readonly kind: 'unusable' | 'offered' } | { readonly kind: 'proven'; readonly fingerprint: string };

const USABLE = /^(ssh-ed25519|ssh-rsa|ecdsa-sha2-nistp(256|384|521))$/;

/** What a login attempt shows. A key without a signature is only a question: anybody can offer anybody's. */
export function proofIn({ key, signature, blob, hashAlgo }: PublicKeyAuthContext): Proof {
  const parsed = parse(key.data);
  if (!parsed || parsed.isPrivateKey() || parsed.type !== key.algo) return { kind: 'unusable' };
  if (!signature || !blob) return { kind: 'offered' };
  // It returns an Error for some signatures, and an Error is truthy.
  if (parsed.verify(blob, signature, hashAlgo) !== true) return { kind: 'unusable' };
  const fingerprint = fingerprintOf(parsed.getPublicSSH());
  return fingerprint ? { kind: 'proven', fingerprint } : { kind: 'unusable' };
}

/** The server's own key, made at its first start. */
export async function hostKey(dir: string): Promise<{ text: string; fingerprint: string }> {
  const path = join(dir, 'host_key');
  while (!existsSync(path)) {
    const pair = ssh2.utils.generateKeyPairSync('ed25519');
    // Now and then ssh2 makes a key that it cannot read.
    if (!parse(pair.private)) continue;
    await replaceFile(`${path}.pub`, `${pair.public.trim()}\n`, 0o644);
    await replaceFile(path, pair.private);
  }
  const text = decodeText(readFileSync(path), `'${path}'`);
  const key = parse(text);
  const fingerprint = key?.isPrivateKey() && fingerprintOf(key.getPublicSSH());
  if (fingerprint) return { text, fingerprint };
  throw new Failure(
    `'${path}' is not a private key without a passphrase`,
    'put the right one back, or move it away to get a new one, which every client will warn about',
  );
}

function parse(data: Buffer | string): ParsedKey | undefined {
  try {
    const [key] = [ssh2.utils.parseKey(data)].flat();
    return key && !(key instanceof Error) && USABLE.test(key.type) ? key : undefined;
  } catch {
    return undefined;
  }
}
