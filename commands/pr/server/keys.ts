import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ssh2, { type ParsedKey, type PublicKeyAuthContext } from 'ssh2';
import { Failure, messageOf } from '../../../shared/errors/failure.ts';
import { decodeText } from '../../../shared/store/decode.ts';
import { replaceFile } from '../../../shared/store/files.ts';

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
  return { kind: 'proven', fingerprint: fingerprintOf(parsed) };
}

/** The fingerprints of the keys in a `.pub` file, or in a list such as `authorized_keys`. */
export function readPublicKeys(path: string): string[] {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw new Failure(`cannot read the key file: ${messageOf(error)}`);
  }
  const text = decodeText(bytes, `'${path}'`).trim();
  if (/PRIVATE KEY|^PuTTY-User-Key-File/m.test(text))
    throw new Failure(`'${path}' is a private key`, `give the public one, usually '${path}.pub'`);
  const entries = text.startsWith('---- BEGIN SSH2')
    ? [text]
    : text.split('\n').filter((line) => /^\s*[^#\s]/.test(line));
  if (entries.length === 0) throw new Failure(`'${path}' holds no key`);
  return entries.map((entry) => {
    const key = parse(/(?:^|\s)((?:ssh|ecdsa)-\S+)\s+(AAAA\S+)/.exec(entry)?.slice(1).join(' ') ?? entry);
    if (key) return fingerprintOf(key);
    throw new Failure(`'${path}' has a line that is no ed25519, RSA or ECDSA public key: ${entry.slice(0, 40)}`);
  });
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
  if (key?.isPrivateKey()) return { text, fingerprint: fingerprintOf(key) };
  throw new Failure(
    `'${path}' is not a private key without a passphrase`,
    'put the right one back, or move it away to get a new one, which every client will warn about',
  );
}

/** As `ssh-keygen -l` prints it. */
function fingerprintOf(key: ParsedKey): string {
  return `SHA256:${createHash('sha256').update(key.getPublicSSH()).digest('base64').replace(/=+$/, '')}`;
}

function parse(data: Buffer | string): ParsedKey | undefined {
  try {
    const [key] = [ssh2.utils.parseKey(data)].flat();
    return key && !(key instanceof Error) && USABLE.test(key.type) ? key : undefined;
  } catch {
    return undefined;
  }
}
