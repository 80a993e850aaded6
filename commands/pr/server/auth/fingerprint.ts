import { createHash } from 'node:crypto';

const CERTIFICATE_SUFFIX = '-cert-v01@openssh.com';

/** How many fields a public key has after its type. */
const FIELD_COUNT_BY_KEY_TYPE: readonly (readonly [RegExp, number])[] = [
  [/^ssh-ed25519$/, 1],
  [/^(ssh-rsa|ecdsa-sha2-nistp\d+|sk-ssh-ed25519@openssh\.com)$/, 2],
  [/^sk-ecdsa-sha2-nistp256@openssh\.com$/, 3],
];

/**
 * Returns the fingerprint of a public key in SSH's binary format, as `ssh-keygen -l` prints it, or undefined for an
 * unsupported key. A certificate has the fingerprint of the key in it, so a renewed certificate is the same person.
 */
export function fingerprintOfKey(blob: Buffer): string | undefined {
  const [type, ...fields] = splitFields(blob);
  const typeName = type?.toString('latin1') ?? '';
  const isCertificate = typeName.endsWith(CERTIFICATE_SUFFIX);
  const keyType = isCertificate
    ? typeName.replace(CERTIFICATE_SUFFIX, typeName.startsWith('sk-') ? '@openssh.com' : '')
    : typeName;
  const fieldCount = FIELD_COUNT_BY_KEY_TYPE.find(([pattern]) => pattern.test(keyType))?.[1];
  // A certificate starts with a nonce.
  const keyFields = fields.slice(isCertificate ? 1 : 0).slice(0, fieldCount);
  if (keyFields.length !== fieldCount) return undefined;
  const hash = createHash('sha256');
  for (const field of [Buffer.from(keyType), ...keyFields]) {
    const length = Buffer.alloc(4);
    length.writeUInt32BE(field.length);
    hash.update(length).update(field);
  }
  return `SHA256:${hash.digest('base64').replace(/=+$/, '')}`;
}

/** Returns the fingerprint of the key in a line such as those of `authorized_keys`. */
export function fingerprintIn(line: string): string | undefined {
  return fingerprintOfKey(decodeKeyLine(line));
}

/** Returns the binary key in a line such as those of `authorized_keys`, or an empty buffer if the line has none. */
export function decodeKeyLine(line: string): Buffer {
  return Buffer.from(/(?:^|\s)(?:ssh|ecdsa|sk)-\S+\s+(AAAA\S+)/.exec(line)?.[1] ?? '', 'base64');
}

/** Returns the strings at the start of a binary key, each of which follows its length (RFC 4251, section 5). */
function splitFields(blob: Buffer): Buffer[] {
  const fields: Buffer[] = [];
  for (let start = 4; start <= blob.length; start += 4) {
    const end = start + blob.readUInt32BE(start - 4);
    if (end > blob.length) break;
    fields.push(blob.subarray(start, end));
    start = end;
  }
  return fields;
}
