import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { decryptBytes, encryptBytes, generateKey } from '../../../../shared/encrypted/age.ts';
import { findCompactionReason } from '../../../../shared/encrypted/compact.ts';
import { openManifest, sealManifest } from '../../../../shared/encrypted/manifest.ts';

const key = await generateKey();
const MANIFEST = {
  hub: 'work/site',
  format: 'sha1',
  head: '',
  sequence: 7,
  previous: '',
  'first-key': key.id,
  erased: '',
  size: 10,
  overhead: 0,
  refs: new Map([['refs/heads/ветка\u00a0x', 'a'.repeat(40)]]),
  packParts: [{ blob: 'b'.repeat(40), size: 10, sha256: 'c'.repeat(64), name: 'pack-0000.age' }],
  lfsParts: [],
  lfsIds: [],
};

/** Encrypts an edited manifest to the key, which takes only the key's public half. */
async function edited(edit) {
  const text = gunzipSync(await decryptBytes([key], (await sealManifest(MANIFEST, key)).bytes)).toString();
  return encryptBytes(key, gzipSync(edit(text)));
}

test('a manifest opens as it was sealed, under a replaced key too', async () => {
  const sealed = await sealManifest(MANIFEST, key);
  expect(await openManifest(sealed.bytes, [await generateKey(), key], 'it')).toEqual(sealed);
});

test('a manifest that was encrypted to the key, but not written with it, is refused', async () => {
  const forged = await edited((text) => text.replace('sequence 7', 'sequence 8'));
  await expect(openManifest(forged, [key], 'it')).rejects.toThrow('was not written with your key');
});

test('a manifest of a later version is refused as such', async () => {
  const later = await edited((text) => text.replace('manifest 1', 'manifest 2'));
  await expect(openManifest(later, [key], 'it')).rejects.toThrow(/version/);
});

const MIB = 2 ** 20;
test.each([
  [{ size: MIB, overhead: 49 * MIB }, {}, undefined],
  [{ size: MIB, overhead: 51 * MIB }, {}, 'slow'],
  [{ size: 1000 * MIB, overhead: 51 * MIB }, {}, undefined],
  [{ size: MIB, overhead: 60 * MIB }, { refusedAt: 51 * MIB }, undefined],
  [{ 'first-key': 'older' }, {}, 'replaced-key'],
  [{ erased: 'other tombstones' }, {}, 'forgotten'],
  [{}, { forgottenLfs: new Set(['id']) }, 'forgotten'],
])('a history with %o and %o is compacted for the reason %s', (manifest, facts, reason) => {
  const contents = { known: { manifest: { ...MANIFEST, ...manifest } }, refs: MANIFEST.refs, lfsIds: ['id'] };
  expect(findCompactionReason(contents, { keyId: key.id, forgottenLfs: new Set(), ...facts })).toBe(reason);
});

test.each([
  ['pack', { packParts: [{ ...MANIFEST.packParts[0], size: Number.NaN }] }],
  ['lfs-object', { lfsIds: ['../x'] }],
  ['ref', { refs: new Map([['refs/heads/main', 'main']]) }],
])("a manifest with an invalid '%s' line is refused", async (word, change) => {
  const { bytes } = await sealManifest({ ...MANIFEST, ...change }, key);
  await expect(openManifest(bytes, [key], 'it')).rejects.toThrow(`it has an invalid '${word}' line`);
});
