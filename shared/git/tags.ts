import { joinLines } from './objects.ts';
import type { Oid } from './refs.ts';
import { gitLines, type Repository } from './run.ts';

/** Maps those of the objects that are annotated tags to what they finally point at. */
export async function peeledTags(repository: Repository, oids: readonly Oid[]): Promise<Map<Oid, Oid>> {
  if (oids.length === 0) return new Map();
  const input = joinLines([...new Set(oids)].map((oid) => `${oid}^{} ${oid}`));
  const rows = await gitLines(repository, ['cat-file', '--buffer', '--batch-check=%(rest) %(objectname)'], { input });
  const pairs = rows.map((row) => row.split(' '));
  return new Map(
    pairs.flatMap(([tag = '', target = '']) => (tag === target || target === 'missing' ? [] : [[tag, target]])),
  );
}
