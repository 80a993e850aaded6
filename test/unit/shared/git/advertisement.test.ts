import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { readAdvertisement } from '../../../../shared/git/protocol/advertisement.ts';
import { ByteReader } from '../../../../shared/git/protocol/byte-reader.ts';

test.each([
  ['000aERR no', 'no'],
  ['0008ERR ', 'it refused, and gave no reason'],
])("the answer '%s' is reported as '%s'", async (answer, message) => {
  const reader = new ByteReader(Readable.from([Buffer.from(answer)]));
  await expect(readAdvertisement(reader, () => undefined)).rejects.toMatchObject({ message });
});
