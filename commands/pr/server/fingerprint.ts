import { createHash } from 'node:crypto';

const CERTIFICATE = '-cert-v01@openssh.com';

/** How many fields a public key has after its type. */
const FIELDS: readonly (readonly [RegExp, number])[] = [
  [/^ssh-ed25519$/, 1],
  [/^(ssh-rsa|ecdsa-sha2-nistp\d+|sk-ssh-ed25519@openssh\.com)$/, 2],
  [/^sk-ecdsa-sha2-nistp256@openssh\.com$/, 3],
];

/** As `ssh-keygen -l` prints it. A certificate stands for the key in it, so a renewed one is the same person. */
export function fingerprintOf(blob: Buffer): string | undefined {
  const [type, ...fields] = fieldsOf(blob);
  const name = type?.toString('latin1') ?? '';
  const certified = name.endsWith(CERTIFICATE);
  const plain = certified ? name.replace(CERTIFICATE, name.startsWith('sk-') ? '@openssh.com' : '') : name;
  const count = FIELDS.find(([pattern]) => pattern.test(plain))?.[1];
  // A certificate starts with a nonce.
  const key = fields.slice(certified ? 1 : 0).slice(0, count);
  if (key.length !== count) return undefined;
  const hash = createHash('sha256');
  for (const field of [Buffer.from(plain), ...key]) {
    const length = Buffer.alloc(4);
    length.writeUInt32BE(field.length);
    hash.update(length).update(field);
  }
  return `SHA256:${hash.digest('base64').replace(/=+$/, '')}`;
}

/** The fingerprint of the key in a line such as those of `authorized_keys`. */
export function fingerprintIn(line: string): string | undefined {
  return fingerprintOf(blobIn(line));
}

/** The key in such a line; empty if it has none. */
export function blobIn(line: string): Buffer {
  return Buffer.from(/(?:^|\s)(?:ssh|ecdsa|sk)-\S+\s+(AAAA\S+)/.exec(line)?.[1] ?? '', 'base64');
}

/** The strings at the start of a blob, each after its length (RFC 4251, 5). */
function fieldsOf(blob: Buffer): Buffer[] {
  const fields: Buffer[] = [];
  for (let start = 4; start <= blob.length; start += 4) {
    const end = start + blob.readUInt32BE(start - 4);
    if (end > blob.length) break;
    fields.push(blob.subarray(start, end));
    start = end;
  }
  return fields;
}
