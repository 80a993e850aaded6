import type { ObjectReader } from '../../shared/git/batch.ts';
import { type CommitDetails, readCommits, readGraph, readTips } from '../../shared/git/history.ts';
import { headRef, type Oid } from '../../shared/git/refs.ts';
import { chooseHead, defaultBranch } from '../../shared/hub/head.ts';
import { HEADS, TAGS } from '../../shared/hub/refnames.ts';
import { fromBytes } from './html/html.ts';
import type { Source } from './source.ts';

export interface Named {
  readonly name: string;
  /** The name with one character per byte. */
  readonly bytes: string;
  /** Missing for a tag of a file or folder. */
  readonly commit: Oid | undefined;
  readonly time: number;
  readonly subject: string;
}

/** All that a site shows of a repository's history: its branches and tags, and the commits that they contain. */
export interface History {
  readonly head: Named | undefined;
  readonly branches: readonly Named[];
  readonly tags: readonly Named[];
  /** Each commit's parents, the newest first. */
  readonly graph: ReadonlyMap<Oid, readonly Oid[]>;
  /** The commits of the default branch, the newest first. */
  readonly mainline: readonly Oid[];
}

/** The front page, the first page of the log and the feed all want some of these. */
const RECENT = 100;

export type Tips = Pick<History, 'head' | 'branches' | 'tags'>;

export async function readNames(source: Source, objects: ObjectReader): Promise<Tips> {
  const [tips, current] = await Promise.all([readTips(source, HEADS, TAGS), headRef(source)]);
  const [branches, tags]: [Named[], Named[]] = [[], []];
  for (const { ref, oid, type, time, subject } of tips) {
    const commit = type === 'commit' ? oid : type === 'tag' ? (await objects.find(`${oid}^{commit}`))?.oid : undefined;
    const bytes = ref.replace(/^refs\/\w+\//, '');
    const named = { name: fromBytes(bytes), bytes, commit, time, subject: fromBytes(subject) };
    if (ref.startsWith(TAGS)) tags.push(named);
    else if (commit) branches.push(named);
  }
  const chosen = chooseHead(new Map(branches.map(({ name }) => [HEADS + name, ''])), defaultBranch(source), current);
  return { head: branches.find(({ name }) => HEADS + name === chosen), branches, tags };
}

export async function readHistory(source: Source, { head, branches, tags }: Tips): Promise<History> {
  const graph = await readGraph(
    source,
    [head, ...branches, ...tags].flatMap((named) => named?.commit ?? []),
  );
  const contained = reach(graph, head?.commit, new Set());
  return { head, branches, tags, graph, mainline: [...graph.keys()].filter((oid) => contained.has(oid)) };
}

/** The commits that a tip contains, down to those of `known`. */
export function reach(graph: History['graph'], tip: Oid | undefined, known: ReadonlySet<Oid>): Set<Oid> {
  const found = new Set(tip === undefined || known.has(tip) ? [] : [tip]);
  for (const oid of found) for (const parent of graph.get(oid) ?? []) if (!known.has(parent)) found.add(parent);
  return found;
}

/** Reads what commits say, as text. The newest are read once for all who ask. */
export function commitReader(
  source: Source,
  { mainline }: History,
  mailmap: Oid | undefined,
): (oids: readonly Oid[]) => Promise<CommitDetails[]> {
  const read = async (oids: readonly Oid[]): Promise<CommitDetails[]> =>
    (await readCommits(source, oids, mailmap)).map((commit) => ({
      ...commit,
      author: fromBytes(commit.author),
      committer: fromBytes(commit.committer),
      subject: fromBytes(commit.subject) || '(no message)',
      body: fromBytes(commit.body).replaceAll('\r\n', '\n'),
    }));
  const newest = mainline.slice(0, RECENT);
  let recent: Promise<CommitDetails[]> | undefined;
  return async (oids) => {
    if (oids.length === 0 || !oids.every((oid) => newest.includes(oid))) return read(oids);
    recent ??= read(newest);
    const commits = await recent;
    return oids.flatMap((oid) => commits[newest.indexOf(oid)] ?? []);
  };
}
