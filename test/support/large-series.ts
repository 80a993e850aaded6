import { deflateSync } from 'node:zlib';
import { patchAdding } from './patches.ts';

const BASE85 = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!#$%&()*+-;<=>?@^_`{|}~';

/** A mail with this diff. */
export const mailWith = (diff, subject = 'Large') => patchAdding('x', { subject }).replace(/diff --git.*/s, () => diff);

/** The same mail with its body in base64, where its lines and sizes cannot be seen without decoding it. */
export function inBase64(mail) {
  const start = mail.indexOf('\n\n');
  const body = Buffer.from(mail.slice(start + 2)).toString('base64');
  return `${mail.slice(0, start)}\nContent-Transfer-Encoding: base64\n\n${body.replace(/.{76}/g, '$&\n')}\n`;
}

/** A diff with one binary hunk, a `literal` or a `delta`. */
export function binaryDiff(path, kind, data) {
  const packed = deflateSync(data);
  const lines = [];
  for (let start = 0; start < packed.length; start += 52) {
    const piece = packed.subarray(start, start + 52);
    const padded = Buffer.concat([piece], 4 * Math.ceil(piece.length / 4));
    let line = BASE85[piece.length + 9];
    for (let at = 0; at < padded.length; at += 4)
      for (const power of [4, 3, 2, 1, 0]) line += BASE85[Math.floor(padded.readUInt32BE(at) / 85 ** power) % 85];
    lines.push(line);
  }
  const header = `diff --git a/${path} b/${path}\nindex ${'1'.repeat(40)}..${'2'.repeat(40)} 100644`;
  return `${header}\nGIT binary patch\n${kind} ${data.length}\n${lines.join('\n')}\n\nliteral 0\nHcmV?d00001\n\n`;
}

/** A delta that repeats the first 64 KiB of its base. */
export function repeatingDelta(baseSize, times) {
  const number = (value) => (value < 128 ? [value] : [128 | (value % 128), ...number(Math.floor(value / 128))]);
  return Buffer.from([...number(baseSize), ...number(times * 65_536), ...Array(times).fill(0x80)]);
}

/** A diff that copies one file `count` times. */
export function copyingDiff(path, count) {
  const copy = (_, index) =>
    `diff --git a/${path} b/copy-${index}\nsimilarity index 100%\ncopy from ${path}\ncopy to copy-${index}\n`;
  return Array.from({ length: count }, copy).join('');
}

/** A commit on top of HEAD with ten to the power of `depth` files, in as many trees as `depth`. */
export async function nestedTrees(work, depth) {
  const mktree = async (entries) =>
    (await work.spawn('git', ['mktree'], { input: entries.join(''), reject: true })).stdout;
  let entry = `100644 blob ${await work.tip('HEAD:code.txt')}`;
  let tree = '';
  for (let level = 0; level < depth; level++) {
    tree = await mktree(Array.from({ length: 10 }, (_, index) => `${entry}\t${index}\n`));
    entry = `040000 tree ${tree}`;
  }
  return work.git('commit-tree', '-m', 'Many', '-p', 'HEAD', tree);
}
