import { readFileSync } from 'node:fs';
import { Failure, messageOf } from '../../../shared/errors/failure.ts';
import { decodeText } from '../../../shared/store/decode.ts';
import { fingerprintIn, fingerprintOf } from './fingerprint.ts';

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
  const isSsh2 = text.startsWith('---- BEGIN SSH2');
  const entries = isSsh2 ? [text] : text.split('\n').filter((line) => /^\s*[^#\s]/.test(line));
  if (entries.length === 0) throw new Failure(`'${path}' holds no key`);
  return entries.map((entry) => {
    const fingerprint = isSsh2 ? fingerprintOf(blobInSsh2(entry)) : fingerprintIn(entry);
    if (fingerprint) return fingerprint;
    throw new Failure(`'${path}' has a line that is no ed25519, RSA or ECDSA public key: ${entry.slice(0, 40)}`);
  });
}

/** RFC 4716: headers, which a backslash continues, and then base64. */
function blobInSsh2(text: string): Buffer {
  const lines = text.replaceAll('\\\n', '').split('\n');
  return Buffer.from(lines.filter((line) => !/^----|:/.test(line)).join(''), 'base64');
}
