import { readFileSync } from 'node:fs';
import { Failure, messageOf } from '../../../../shared/errors/failure.ts';
import { decodeText } from '../../../../shared/files/decode.ts';
import { blobIn, fingerprintOf } from '../fingerprint.ts';

export interface PublicKey {
  readonly fingerprint: string;
  /** A FIDO key, which only sshd can check. */
  readonly isHardware: boolean;
}

/** The keys in a `.pub` file, or in a list such as `authorized_keys`. */
export function readPublicKeys(path: string): PublicKey[] {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw new Failure(`cannot read the key file: ${messageOf(error)}`);
  }
  const text = decodeText(bytes, `'${path}'`).trim();
  if (/PRIVATE KEY|^PuTTY-User-Key-File/m.test(text))
    throw new Failure(`'${path}' is a private key`, `give the public one, usually '${path}.pub'`);
  const isSsh2 = text.startsWith('---- BEGIN SSH2');
  const entries = isSsh2 ? [text] : text.split('\n').filter((line) => /^\s*[^#\s]/.test(line));
  if (entries.length === 0) throw new Failure(`'${path}' holds no key`);
  return entries.map((entry) => {
    const blob = isSsh2 ? blobInSsh2(entry) : blobIn(entry);
    const fingerprint = fingerprintOf(blob);
    if (fingerprint) return { fingerprint, isHardware: blob.toString('latin1', 4, 7) === 'sk-' };
    throw new Failure(`'${path}' has a line that is no ed25519, RSA or ECDSA public key: ${entry.slice(0, 40)}`);
  });
}

/** RFC 4716: headers, which a backslash continues, and then base64. */
function blobInSsh2(text: string): Buffer {
  const lines = text.replaceAll('\\\n', '').split('\n');
  return Buffer.from(lines.filter((line) => !/^----|:/.test(line)).join(''), 'base64');
}
