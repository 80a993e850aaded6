import type { Hash } from 'node:crypto';

/** Node takes several milliseconds to load its crypto, so that waits until it is needed. */
export function sha256(): Hash {
  return process.getBuiltinModule('node:crypto').createHash('sha256');
}

export function digest(text: string | Buffer, length: number): string {
  return sha256().update(text).digest('hex').slice(0, length);
}

export function randomHex(length: number): string {
  return process.getBuiltinModule('node:crypto').randomBytes(length).toString('hex').slice(0, length);
}
