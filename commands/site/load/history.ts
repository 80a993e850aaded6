import { GitFailure, type Repository } from '../../../shared/git/exec/run.ts';
import type { ObjectReader } from '../../../shared/git/objects/object-reader.ts';
import {
  type RefTip,
  readCommitGraph,
  readIntactRefTips,
  readRefTips,
} from '../../../shared/git/objects/read-history.ts';
import { type Oid, readHeadRef } from '../../../shared/git/refs/refs.ts';
import { cutHistoryAt } from '../../../shared/git/temp-repo/object-view.ts';
import { chooseHead, defaultBranch } from '../../../shared/hub/head.ts';
import { HEADS, TAGS } from '../../../shared/hub/refnames.ts';
import { decodeByteString, decodeForPublishing } from '../text.ts';
import { findCommitsWithMissingParents } from './missing-objects.ts';
import type { SiteSource } from './sources.ts';

/** A branch or a tag. */
export interface PublishedRef {
  /** Without `refs/heads/` or `refs/tags/`. */
  readonly name: string;
  /** The name with one character per byte. */
  readonly rawName: string;
  /** The object that the ref points at. */
  readonly oid: Oid;
  /** The same object, or for an annotated tag the one that it tags. */
  readonly target: Oid;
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
  /** Whether refs are left out because their objects are missing. */
  readonly hasBrokenRefs: boolean;
}

/** All that a site shows of a repository's history: its branches and tags, and the commits that they contain. */
export interface PublishedHistory extends PublishedRefs {
  /** The parents of each commit. The newest commit comes first. */
  readonly graph: ReadonlyMap<Oid, readonly Oid[]>;
  /** The commits of the default branch, the newest first. */
  readonly headCommits: readonly Oid[];
  /** The commits that have no parents in `graph` because one of those is missing. */
  readonly cutCommits: ReadonlySet<Oid>;
}

export async function loadRefs(source: SiteSource, objects: ObjectReader): Promise<PublishedRefs> {
  let hasBrokenRefs = false;
  const readTips = readRefTips(source, HEADS, TAGS).catch((error) => {
    // The message does not tell the cause, since git 2.56 crashes here. Any other failure recurs in the second run.
    if (!(error instanceof GitFailure)) throw error;
    hasBrokenRefs = true;
    return readIntactRefTips(source, HEADS, TAGS);
  });
  const [tips, currentHead] = await Promise.all([readTips, readHeadRef(source)]);
  const branches: PublishedRef[] = [];
  const tags: PublishedRef[] = [];
  for (const tip of tips) {
    const commit = await peelToCommit(objects, tip);
    const rawName = tip.ref.replace(/^refs\/\w+\//, '');
    const ref = {
      name: decodeByteString(rawName),
      rawName,
      oid: tip.ownOid,
      target: tip.oid,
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
  return { head: branches.find(({ name }) => HEADS + name === headName), branches, tags, hasBrokenRefs };
}

/** Adds the commit graph to the refs. */
export async function loadHistory(
  view: Repository,
  objects: ObjectReader,
  refs: PublishedRefs,
): Promise<PublishedHistory> {
  const { head, branches, tags } = refs;
  const tips = [head, ...branches, ...tags].map((ref) => ref?.commit).filter((commit) => commit !== undefined);
  let cutCommits = new Set<Oid>();
  const graph = await readCommitGraph(view, tips).catch(async (error) => {
    if (!(error instanceof GitFailure)) throw error;
    cutCommits = await findCommitsWithMissingParents(objects, tips);
    cutHistoryAt(view, [...cutCommits]);
    return readCommitGraph(view, tips);
  });
  const onHead = reachableCommits(graph, head?.commit, new Set());
  return { ...refs, graph, cutCommits, headCommits: [...graph.keys()].filter((oid) => onHead.has(oid)) };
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
export function reachableCommits(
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
