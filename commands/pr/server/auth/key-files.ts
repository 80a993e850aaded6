import { readFileSync } from 'node:fs';
import { Failure, messageOf } from '../../../../shared/errors/failure.ts';
import { decodeText } from '../../../../shared/files/decode-text.ts';
import { decodeKeyLine, fingerprintOfKey } from './fingerprint.ts';

/** A public key that was read from a file. */
export interface PublicKey {
  readonly fingerprint: string;
  /** Whether it is a FIDO key, whose signatures only sshd can check. */
  readonly isHardware: boolean;
}

/** Reads the keys in a `.pub` file, or in a list such as `authorized_keys`. Throws if any of them is invalid. */
export function readPublicKeys(path: string): PublicKey[] {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw new Failure(`cannot read the key file: ${messageOf(error)}`).withCause(error);
  }
  const text = decodeText(bytes, `'${path}'`).trim();
  if (/PRIVATE KEY|^PuTTY-User-Key-File/m.test(text))
    throw new Failure(`'${path}' is a private key`, `give the public one, usually '${path}.pub'`);
  const isSsh2 = text.startsWith('---- BEGIN SSH2');
  const entries = isSsh2 ? [text] : text.split('\n').filter((line) => /^\s*[^#\s]/.test(line));
  if (entries.length === 0) throw new Failure(`'${path}' holds no key`);
  return entries.map((entry) => {
    const blob = isSsh2 ? decodeSsh2Key(entry) : decodeKeyLine(entry);
    const fingerprint = fingerprintOfKey(blob);
    if (fingerprint) return { fingerprint, isHardware: blob.toString('latin1', 4, 7) === 'sk-' };
    throw new Failure(`'${path}' has a line that is not an ed25519, RSA or ECDSA public key: ${entry.slice(0, 40)}`);
  });
}

/** Decodes a key in the format of RFC 4716: header lines, which a backslash continues, and then base64. */
function decodeSsh2Key(text: string): Buffer {
  const lines = text.replaceAll('\\\n', '').split('\n');
  return Buffer.from(lines.filter((line) => !/^----|:/.test(line)).join(''), 'base64');
}
