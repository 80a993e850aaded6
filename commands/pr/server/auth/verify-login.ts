import type { PublicKeyAuthContext } from 'ssh2';
import { fingerprintOfKey } from './fingerprint.ts';
import { parseSupportedKey } from './parse-key.ts';

/** The result of checking one attempt to log in with a public key. */
export type LoginVerdict =
  | { readonly kind: 'invalid' }
  /** The client only asks whether the key would be accepted. That proves nothing: anybody can offer anybody's key. */
  | { readonly kind: 'offered' }
  | { readonly kind: 'proven'; readonly fingerprint: string };

/** Checks the key and the signature of a login attempt. */
export function verifyLogin({ key, signature, blob, hashAlgo }: PublicKeyAuthContext): LoginVerdict {
  const parsed = parseSupportedKey(key.data);
  if (!parsed || parsed.isPrivateKey() || parsed.type !== key.algo) return { kind: 'invalid' };
  if (!signature || !blob) return { kind: 'offered' };
  // `verify` returns an Error for some bad signatures, and an Error is truthy.
  if (parsed.verify(blob, signature, hashAlgo) !== true) return { kind: 'invalid' };
  const fingerprint = fingerprintOfKey(parsed.getPublicSSH());
  return fingerprint ? { kind: 'proven', fingerprint } : { kind: 'invalid' };
}
