import type { ObjectReader } from '../../../shared/git/objects/object-reader.ts';
import { type RefTip, readCommitGraph, readRefTips } from '../../../shared/git/objects/read-history.ts';
import { type Oid, readHeadRef } from '../../../shared/git/refs/refs.ts';
import { chooseHead, defaultBranch } from '../../../shared/hub/head.ts';
import { HEADS, TAGS } from '../../../shared/hub/refnames.ts';
import { decodeByteString, decodeForPublishing } from '../text.ts';
import type { SiteSource } from './sources.ts';

/** A branch or a tag. */
export interface PublishedRef {
  /** Without `refs/heads/` or `refs/tags/`. */
  readonly name: string;
  /** The name with one character per byte. */
  readonly rawName: string;
  /** Undefined for a tag of a blob or a tree. */
  readonly commit: Oid | undefined;
  readonly time: number;
  readonly subject: string;
}

/** The refs that a site shows. */
export interface PublishedRefs {
  /** The default branch, which is one of `branches`. */
  readonly head: PublishedRef | undefined;
  readonly branches: readonly PublishedRef[];
  readonly tags: readonly PublishedRef[];
}

/** All that a site shows of a repository's history: its branches and tags, and the commits that they contain. */
export interface PublishedHistory extends PublishedRefs {
  /** The parents of each commit. The newest commit comes first. */
  readonly graph: ReadonlyMap<Oid, readonly Oid[]>;
  /** The commits of the default branch, the newest first. */
  readonly headCommits: readonly Oid[];
}

export async function loadRefs(source: SiteSource, objects: ObjectReader): Promise<PublishedRefs> {
  const [tips, currentHead] = await Promise.all([readRefTips(source, HEADS, TAGS), readHeadRef(source)]);
  const branches: PublishedRef[] = [];
  const tags: PublishedRef[] = [];
  for (const tip of tips) {
    const commit = await peelToCommit(objects, tip);
    const rawName = tip.ref.replace(/^refs\/\w+\//, '');
    const ref = {
      name: decodeByteString(rawName),
      rawName,
      commit,
      time: tip.time,
      subject: decodeForPublishing(tip.subject),
    };
    if (tip.ref.startsWith(TAGS)) tags.push(ref);
    else if (commit) branches.push(ref);
  }
  const headName = chooseHead(
    new Map(branches.map(({ name }) => [HEADS + name, ''])),
    defaultBranch(source),
    currentHead,
  );
  return { head: branches.find(({ name }) => HEADS + name === headName), branches, tags };
}

/** Adds the commit graph to the refs. */
export async function loadHistory(
  source: SiteSource,
  { head, branches, tags }: PublishedRefs,
): Promise<PublishedHistory> {
  const tips = [head, ...branches, ...tags].map((ref) => ref?.commit).filter((commit) => commit !== undefined);
  const graph = await readCommitGraph(source, tips);
  const onHead = reachableCommits(graph, head?.commit, new Set());
  return { head, branches, tags, graph, headCommits: [...graph.keys()].filter((oid) => onHead.has(oid)) };
}

/** Yields each branch but the default one, with the commits that the default branch lacks, the newest first. */
export function* otherBranches(history: PublishedHistory): Generator<{ branch: PublishedRef; commitsAhead: Oid[] }> {
  const { graph, head, branches, headCommits } = history;
  const others = branches.filter((branch) => branch !== head);
  if (others.length === 0) return;
  const onHead = new Set(headCommits);
  const positions = new Map([...graph.keys()].filter((oid) => !onHead.has(oid)).map((oid, index) => [oid, index]));
  for (const branch of others) {
    const commitsAhead = [...reachableCommits(graph, branch.commit, onHead)];
    commitsAhead.sort((a, b) => (positions.get(a) ?? 0) - (positions.get(b) ?? 0));
    yield { branch, commitsAhead };
  }
}

async function peelToCommit(objects: ObjectReader, { type, oid }: RefTip): Promise<Oid | undefined> {
  if (type === 'commit') return oid;
  return type === 'tag' ? (await objects.find(`${oid}^{commit}`))?.oid : undefined;
}

/** Returns the commits that `tip` contains. The walk stops at those in `excluded`. */
function reachableCommits(
  graph: PublishedHistory['graph'],
  tip: Oid | undefined,
  excluded: ReadonlySet<Oid>,
): Set<Oid> {
  const reached = new Set(tip === undefined || excluded.has(tip) ? [] : [tip]);
  for (const oid of reached) {
    for (const parent of graph.get(oid) ?? []) if (!excluded.has(parent)) reached.add(parent);
  }
  return reached;
}
