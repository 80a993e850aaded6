import { gitLines, type Repository } from '../exec/run.ts';
import { joinLines } from '../exec/stdin-input.ts';
import { streamRecords } from '../exec/stream-records.ts';
import type { Oid } from '../refs/refs.ts';
import { containsCommit } from './history-queries.ts';

/** Asks whether `commit` is `tip` or one of its ancestors. */
export interface AncestryQuestion {
  readonly tip: Oid;
  readonly commit: Oid;
}

/** Commits in topological order, children first. `parents` holds positions in that order. */
export interface CommitGraph {
  readonly positions: ReadonlyMap<Oid, number>;
  readonly parents: readonly (readonly number[])[];
}

/** Up to this many questions, one process for each is cheaper than reading the history. */
const MAX_QUESTIONS_WITHOUT_GRAPH = 8;
/** Each question in a pass over the graph takes one bit of a 32-bit integer. */
const QUESTIONS_PER_PASS = 32;
/** The history of a large repository takes git a while to sort, during which it prints nothing. */
const SORT_TIMEOUT_MS = 3_600_000;

/**
 * Answers any number of ancestry questions with a few git processes. An object that is missing, or is not a commit,
 * contains only itself.
 */
export async function answerAncestry(
  repository: Repository,
  questions: readonly AncestryQuestion[],
): Promise<boolean[]> {
  if (questions.length <= MAX_QUESTIONS_WITHOUT_GRAPH) {
    return Promise.all(questions.map(({ tip, commit }) => containsCommit(repository, tip, commit)));
  }
  const oids = new Set(questions.flatMap(({ tip, commit }) => [tip, commit]));
  return answerFromGraph(await readGraphCovering(repository, oids), questions);
}

/**
 * Answers ancestry questions from a graph in memory. Each question gets a bit, which is set on its tip and passed on
 * from children to parents. The answer is yes if the bit reaches the question's commit.
 */
export function answerFromGraph(
  { positions, parents }: CommitGraph,
  questions: readonly AncestryQuestion[],
): boolean[] {
  const answers = questions.map(({ tip, commit }) => tip === commit);
  // An ancestor always comes later in the order, so every other question is answered already.
  const undecided = questions
    .map(({ tip, commit }, index) => ({ index, from: positions.get(tip) ?? Infinity, to: positions.get(commit) ?? -1 }))
    .filter(({ from, to }) => from < to)
    .sort((a, b) => a.from - b.from);
  const reached = new Int32Array(parents.length);
  const setBits = (position: number, bits: number): void => {
    reached[position] = (reached[position] ?? 0) | bits;
  };
  for (let start = 0; start < undecided.length; start += QUESTIONS_PER_PASS) {
    const group = undecided.slice(start, start + QUESTIONS_PER_PASS);
    const first = Math.min(...group.map(({ from }) => from));
    const last = Math.max(...group.map(({ to }) => to));
    reached.fill(0, first, last + 1);
    for (const [bit, { from }] of group.entries()) setBits(from, 1 << bit);
    for (let position = first; position < last; position++) {
      const bits = reached[position] ?? 0;
      if (bits === 0) continue;
      for (const parent of parents[position] ?? []) setBits(parent, bits);
    }
    for (const [bit, { index, to }] of group.entries()) answers[index] = ((reached[to] ?? 0) & (1 << bit)) !== 0;
  }
  return answers;
}

/** Reads the history of these objects until all of them have appeared, which covers every path between two of them. */
async function readGraphCovering(repository: Repository, oids: ReadonlySet<Oid>): Promise<CommitGraph> {
  const typedObjects = await gitLines(repository, ['cat-file', '--batch-check=%(objecttype) %(objectname)'], {
    input: joinLines(oids),
  });
  const commits = typedObjects.map((line) => /^commit (\w+)$/.exec(line)?.[1]).filter((oid) => oid !== undefined);
  const unseen = new Set(commits);
  // Each row is a commit followed by its parents.
  const rows: Oid[][] = [];
  const args = ['rev-list', '--topo-order', '--parents', '--ignore-missing', '--stdin'];
  const blocks = streamRecords(repository, args, { input: joinLines(unseen), end: '\n', timeoutMs: SORT_TIMEOUT_MS });
  for await (const block of blocks) {
    for (const line of block.trimEnd().split('\n')) {
      const row = line.split(' ');
      unseen.delete(row[0] ?? '');
      rows.push(row);
    }
    if (unseen.size === 0) break;
  }
  const positions = new Map(rows.map(([oid = ''], position) => [oid, position]));
  const parents = rows.map(([, ...parentOids]) =>
    parentOids.map((parent) => positions.get(parent)).filter((position) => position !== undefined),
  );
  return { positions, parents };
}
