import type { Oid } from '../../../shared/git/refs.ts';
import { answer, type ScratchRepository } from '../../../shared/git/scratch.ts';
import type { Mail } from '../../../shared/requests/mails.ts';

interface Claim {
  readonly from: string | undefined;
  readonly before: string;
  readonly after: string;
}

/**
 * A file that the applied series left different from the blob that its patches name, although it started from the same
 * one. Something has then changed the patches since git wrote them.
 */
export async function alteredFile(
  scratch: ScratchRepository,
  mails: readonly Mail[],
  onto: Oid,
  tip: Oid,
): Promise<string | undefined> {
  const claims = new Map<string, Claim>();
  for (const { files } of mails) {
    const next = files.map(({ from, to, header }) => {
      const [, before, after] = /^index (\w+)\.\.(\w+)/m.exec(header.slice(0, 8).join('\n')) ?? [];
      const earlier = claims.get(from ?? '');
      const claim = before && after ? { from, before, ...earlier, after } : undefined;
      return { to, claim };
    });
    for (const { from } of files) claims.delete(from ?? '');
    for (const { to, claim } of next)
      if (to !== undefined && claim && !/[\r\n]/.test(to + claim.from)) claims.set(to, claim);
  }
  if (claims.size === 0) return undefined;

  const names = [...claims].flatMap(([to, { from = to }]) => [`${onto}:${from}\n`, `${tip}:${to}\n`]);
  const found = (await answer(scratch, ['cat-file', '--batch-check=%(objectname)'], { input: names.join('') })).split(
    '\n',
  );
  return [...claims].find(([, { from, before, after }], index) => {
    const [was = '', is = ''] = found.slice(2 * index, 2 * index + 2);
    const sameStart = from === undefined || (!was.includes(' ') && was.startsWith(before));
    return sameStart && !is.includes(' ') && !is.startsWith(after);
  })?.[0];
}
