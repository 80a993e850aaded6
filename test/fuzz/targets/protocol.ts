import { deepStrictEqual, match, ok } from 'node:assert';
import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { checkPushInput } from '../../../commands/pr/server/limits/push-input.ts';
import { readAdvertisement } from '../../../shared/git/protocol/advertisement.ts';
import { ByteReader } from '../../../shared/git/protocol/byte-reader.ts';
import { encodePackets, readPackets } from '../../../shared/git/protocol/pkt-line.ts';
import { answerProcReceive } from '../../../shared/git/protocol/proc-receive.ts';

const [ZERO, OID] = ['0'.repeat(40), '1a'.repeat(20)];
const COMMAND = `${ZERO} ${OID} refs/for/main/fix`;
const common = { maxBytes: 2 ** 18, tokens: ['0001', '0004', '0005x', '0008ERR ', 'fff0', 'PACK'] };

/** Yields the input in pieces, whose size differs from one input to the next. */
async function* inPieces(input) {
  const size = input.length > 4096 ? 4096 : 1 + (input.length % 61);
  for (let start = 0; start < input.length; start += size) yield input.subarray(start, start + size);
}

const startsWith = (input, bytes) => ok(input.subarray(0, bytes.length).equals(bytes), 'the bytes were changed');

/** A pack with a blob, and a delta of each kind. Our code leaves the checksum to git. */
function samplePack() {
  const delta = deflateSync(Buffer.from([5, 5, 0x90, 5]));
  const entries = [[0x35], deflateSync('hello'), [0x64, 14], delta, [0x74], Buffer.alloc(20, 1), delta];
  return Buffer.concat(['PACK\0\0\0\x02\0\0\0\x03', ...entries, Buffer.alloc(20, 2)].map((part) => Buffer.from(part)));
}

export const protocolTargets = [
  {
    ...common,
    name: 'pkt-lines',
    samples: [encodePackets([`${COMMAND}\0report-status`, COMMAND]), '0014command=ls-refs\n00010009peel\n0000'],
    generated: fc.array(fc.string({ unit: 'binary' })).map(encodePackets),
    parse: (input) => readPackets(new ByteReader(inPieces(input))),
    async check({ lines, bytes }, input) {
      startsWith(input, bytes);
      const short = lines.filter((line) => line.length < 16_000);
      deepStrictEqual((await readPackets(new ByteReader(inPieces(Buffer.from(encodePackets(short)))))).lines, short);
    },
  },
  {
    ...common,
    name: 'ref advertisements',
    samples: [
      encodePackets([`${OID} HEAD\0thin-pack symref=HEAD:refs/heads/main`, `${OID} refs/heads/main`, `${OID} .have`]),
      encodePackets([`${ZERO} capabilities^{}\0atomic`]),
    ],
    parse: (input) => readAdvertisement(new ByteReader(inPieces(input)), () => undefined),
    check({ refs, bytes }, input) {
      startsWith(input, bytes);
      for (const [ref, oid] of refs) match(`${oid} ${ref}`, /^([0-9a-f]{40}|[0-9a-f]{64}) refs\/[^ \n\0]+$/);
    },
  },
  {
    ...common,
    name: 'proc-receive',
    samples: [[['version=1\0push-options atomic'], [COMMAND], ['topic=fix']].map(encodePackets).join('')],
    async parse(input) {
      const pushes = [];
      await answerProcReceive(inPieces(input), String, async (received) => {
        pushes.push(received);
        return received.refs;
      });
      return pushes[0];
    },
  },
  {
    ...common,
    name: 'pushes',
    samples: [
      Buffer.concat([
        Buffer.from(encodePackets([`${COMMAND}\0push-options`]) + encodePackets(['draft'])),
        samplePack(),
      ]),
      Buffer.concat([Buffer.from(encodePackets([COMMAND])), samplePack()]),
    ],
    async parse(input) {
      const checks = { repository: 'noice', oidBytes: 20, unpackedLimit: 2 ** 26, beforeUnpacking: async () => 0 };
      const pieces = [];
      for await (const piece of checkPushInput(inPieces(input), checks)) pieces.push(piece);
      return pieces.length > 0 ? Buffer.concat(pieces) : undefined;
    },
    check: (passedOn, input) => startsWith(input, passedOn),
  },
];
