import { contains, joinLines } from './objects.ts';
import type { Oid } from './refs.ts';
import { gitLines, type Repository } from './run.ts';
import { streamRecords } from './stream.ts';

/** Whether `commit` is `tip` or one of its ancestors. */
export interface AncestryQuestion {
  readonly tip: Oid;
  readonly commit: Oid;
}

/** Commits in topological order, children first. `parents` holds positions in that order. */
export interface CommitGraph {
  readonly positions: ReadonlyMap<Oid, number>;
  readonly parents: readonly (readonly number[])[];
}

/** Up to this many questions, a process for each is cheaper than reading the history. */
const FEW_QUESTIONS = 8;
const BITS = 32;
/** The history of a large repository takes git a while to sort, during which it prints nothing. */
const SORT_TIMEOUT_MS = 3_600_000;

/** Answers any number of questions with a few processes. An object that is missing, or no commit, contains only itself. */
export async function answerAncestry(
  repository: Repository,
  questions: readonly AncestryQuestion[],
): Promise<boolean[]> {
  if (questions.length <= FEW_QUESTIONS) {
    return Promise.all(questions.map(({ tip, commit }) => contains(repository, tip, commit)));
  }
  const oids = new Set(questions.flatMap(({ tip, commit }) => [tip, commit]));
  return answerFromGraph(await readGraphAround(repository, oids), questions);
}

/** Passes a bit for each question from its tip to the tip's ancestors, for 32 questions at a time. */
export function answerFromGraph(
  { positions, parents }: CommitGraph,
  questions: readonly AncestryQuestion[],
): boolean[] {
  const answers = questions.map(({ tip, commit }) => tip === commit);
  const open = questions
    .map(({ tip, commit }, index) => ({ index, from: positions.get(tip) ?? Infinity, to: positions.get(commit) ?? -1 }))
    .filter(({ from, to }) => from < to)
    .sort((a, b) => a.from - b.from);
  const reached = new Int32Array(parents.length);
  for (let start = 0; start < open.length; start += BITS) {
    const group = open.slice(start, start + BITS);
    const first = Math.min(...group.map(({ from }) => from));
    const last = Math.max(...group.map(({ to }) => to));
    reached.fill(0, first, last + 1);
    for (const [bit, { from }] of group.entries()) reached[from] = (reached[from] ?? 0) | (1 << bit);
    for (let position = first; position < last; position++) {
      const bits = reached[position] ?? 0;
      if (bits !== 0) for (const parent of parents[position] ?? []) reached[parent] = (reached[parent] ?? 0) | bits;
    }
    for (const [bit, { index, to }] of group.entries()) answers[index] = ((reached[to] ?? 0) & (1 << bit)) !== 0;
  }
  return answers;
}

/** The history of these objects, as far back as the last of them. Every path from one to another lies within it. */
async function readGraphAround(repository: Repository, oids: ReadonlySet<Oid>): Promise<CommitGraph> {
  const found = await gitLines(repository, ['cat-file', '--batch-check=%(objecttype) %(objectname)'], {
    input: joinLines(oids),
  });
  const unseen = new Set(found.flatMap((line) => /^commit (\w+)$/.exec(line)?.[1] ?? []));
  const rows: string[][] = [];
  const args = ['rev-list', '--topo-order', '--parents', '--ignore-missing', '--stdin'];
  const options = { input: joinLines(unseen), end: '\n', patienceMs: SORT_TIMEOUT_MS } as const;
  for await (const block of streamRecords(repository, args, options)) {
    for (const row of block.trimEnd().split('\n')) {
      const ids = row.split(' ');
      unseen.delete(ids[0] ?? '');
      rows.push(ids);
    }
    if (unseen.size === 0) break;
  }
  const positions = new Map(rows.map(([oid = ''], position) => [oid, position]));
  return { positions, parents: rows.map((ids) => ids.slice(1).flatMap((parent) => positions.get(parent) ?? [])) };
}
