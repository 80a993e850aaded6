import type { ObjectReader } from '../../../shared/git/objects/object-reader.ts';
import type { Oid } from '../../../shared/git/refs/refs.ts';
import { decodeForPublishing, truncateWithEllipsis } from '../text.ts';
import type { PublishedHistory, PublishedRef, PublishedRefs } from './history.ts';

/** What a tag adds to the one before it. */
export interface TagChanges {
  /** The newest tag among its commit's ancestors. */
  readonly previous: PublishedRef | undefined;
  /** The commits that `previous` lacks, the newest first. */
  readonly commits: readonly Oid[];
}

const MAX_MESSAGE_LENGTH = 100_000;
const SIGNATURE = /^-----BEGIN (PGP SIGNATURE|PGP MESSAGE|SSH SIGNATURE|SIGNED MESSAGE)-----$.*/ms;
const FROM_TAG = 1;
const FROM_PREVIOUS = 2;

/**
 * Sorts refs by their date. Within one second, a release counts as newer than its candidates, such as v2.0-rc1, and then
 * the longer name, as v1.10 is newer than v1.9.
 */
export function sortNewestFirst<Ref extends PublishedRef>(refs: readonly Ref[]): Ref[] {
  const isCandidate = ({ name }: Ref): number => Number(/\d[-._]?(rc|alpha|beta|pre|dev)/i.test(name));
  return refs
    .toReversed()
    .sort((a, b) => b.time - a.time || isCandidate(a) - isCandidate(b) || b.name.length - a.name.length);
}

/** Returns the tags of commits, the newest first. */
export function releasesOf({ tags }: PublishedRefs): PublishedRef[] {
  return sortNewestFirst(tags.filter(({ commit }) => commit !== undefined));
}

/** Returns the message of an annotated tag without its signature, or the empty string for a lightweight one. */
export async function loadTagMessage(objects: ObjectReader, { oid, target }: PublishedRef): Promise<string> {
  if (oid === target) return '';
  const [, message = ''] = /\n\n(.*)/s.exec((await objects.read(oid)).toString('latin1')) ?? [];
  const text = decodeForPublishing(message.replace(SIGNATURE, '')).replaceAll('\r\n', '\n');
  return truncateWithEllipsis(text.trim(), MAX_MESSAGE_LENGTH);
}

/** Returns a function that finds a tag's changes. For all tags together, it usually walks the history twice. */
export function createTagComparer(history: PublishedHistory): (tag: PublishedRef) => TagChanges {
  const { graph } = history;
  const order = history.tags.length > 0 ? [...graph.keys()] : [];
  const positions = new Map(order.map((oid, position) => [oid, position]));
  const tagAt = new Map(
    releasesOf(history)
      .reverse()
      .map((tag) => [tag.commit, tag]),
  );

  // For each commit, the position of the newest tagged commit among its ancestors.
  const taggedAncestors = new Int32Array(order.length).fill(order.length);
  for (let position = order.length - 1; position >= 0; position--) {
    for (const parent of graph.get(order[position] ?? '') ?? []) {
      const parentPosition = positions.get(parent) ?? order.length;
      const candidate = tagAt.has(parent) ? parentPosition : (taggedAncestors[parentPosition] ?? order.length);
      taggedAncestors[position] = Math.min(taggedAncestors[position] ?? candidate, candidate);
    }
  }

  return ({ commit }) => {
    const start = commit === undefined ? undefined : positions.get(commit);
    if (commit === undefined || start === undefined) return { previous: undefined, commits: [] };
    const previousCommit = order[taggedAncestors[start] ?? order.length];
    // No commit comes before its children, so each has its final mark when the walk gets to it.
    const marks = new Map([[commit, FROM_TAG]]);
    if (previousCommit) marks.set(previousCommit, FROM_PREVIOUS);
    const commits: Oid[] = [];
    for (let position = start, pending = 1; pending > 0 && position < order.length; position++) {
      const oid = order[position] ?? '';
      const mark = marks.get(oid);
      if (mark === undefined) continue;
      if (mark === FROM_TAG) {
        commits.push(oid);
        pending--;
      }
      for (const parent of graph.get(oid) ?? []) {
        const oldMark = marks.get(parent) ?? 0;
        if (oldMark >= mark) continue;
        marks.set(parent, mark);
        if (mark === FROM_TAG) pending++;
        else if (oldMark === FROM_TAG) pending--;
      }
    }
    return { previous: previousCommit === undefined ? undefined : tagAt.get(previousCommit), commits };
  };
}
