import { messageOf } from '../errors/failure.ts';
import { countStreamedBytes } from '../process/garbage-collection.ts';
import { type Key, KeyError, type Keys, toKey } from './keys.ts';

// Encrypts and decrypts in the age format. The library is loaded on first use, since most commands need none of it.

/** Returns a new key. */
export async function generateKey(): Promise<Key> {
  const { generateX25519Identity } = await import('age-encryption');
  return toKey(await generateX25519Identity());
}

/** Returns the public half of a key. Throws if the key's checksum is wrong. */
export async function recipientOf({ secret }: Key): Promise<string> {
  const { identityToRecipient } = await import('age-encryption');
  try {
    return await identityToRecipient(secret);
  } catch {
    // The library's own message would quote the key.
    throw new KeyError('the key has a wrong character in it', 'compare it with your copy');
  }
}

/** Encrypts a stream to a key. */
export async function* encryptStream(key: Key, plainText: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  yield* counted(await (await encrypterFor(key)).encrypt(toWebStream(plainText)));
}

/** Decrypts a stream with any of the keys. */
export async function* decryptStream(keys: Keys, cipherText: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  yield* counted(await (await decrypterFor(keys)).decrypt(toWebStream(cipherText)));
}

/** Encrypts bytes to a key. */
export async function encryptBytes(key: Key, plainText: Uint8Array): Promise<Buffer> {
  return Buffer.from(await (await encrypterFor(key)).encrypt(plainText));
}

/** Decrypts bytes. Returns `other-key` if they were encrypted to none of the keys, and `damaged` for any other failure. */
export async function decryptBytes(keys: Keys, cipherText: Uint8Array): Promise<Buffer | 'other-key' | 'damaged'> {
  const decrypter = await decrypterFor(keys);
  try {
    return Buffer.from(await decrypter.decrypt(cipherText));
  } catch (error) {
    return /no identity matched/.test(messageOf(error)) ? 'other-key' : 'damaged';
  }
}

async function encrypterFor(key: Key): Promise<import('age-encryption').Encrypter> {
  const encrypter = new (await import('age-encryption')).Encrypter();
  encrypter.addRecipient(await recipientOf(key));
  return encrypter;
}

async function decrypterFor(keys: Keys): Promise<import('age-encryption').Decrypter> {
  const decrypter = new (await import('age-encryption')).Decrypter();
  for (const key of keys) {
    try {
      decrypter.addIdentity(key.secret);
    } catch {
      await recipientOf(key);
    }
  }
  return decrypter;
}

/** `Readable.toWeb` would count its limit in chunks, and so hold thousands of them. */
function toWebStream(chunks: AsyncIterable<Uint8Array>): ReadableStream<Uint8Array> {
  const iterator = chunks[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await iterator.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: async () => void (await iterator.return?.()),
  });
}

async function* counted(stream: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  for await (const chunk of stream) {
    countStreamedBytes(chunk.length);
    yield chunk;
  }
}
