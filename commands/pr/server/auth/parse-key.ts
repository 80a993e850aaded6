import ssh2, { type ParsedKey } from 'ssh2';

const SUPPORTED_KEY_TYPES = /^(ssh-ed25519|ssh-rsa|ecdsa-sha2-nistp(256|384|521))$/;

/** Parses a public or private key. Returns undefined unless it is a valid ed25519, RSA or ECDSA key. */
export function parseSupportedKey(data: Buffer | string): ParsedKey | undefined {
  try {
    // ssh2 returns a key, a list of keys or an Error.
    const [key] = [ssh2.utils.parseKey(data)].flat();
    return key && !(key instanceof Error) && SUPPORTED_KEY_TYPES.test(key.type) ? key : undefined;
  } catch {
    return undefined;
  }
}
