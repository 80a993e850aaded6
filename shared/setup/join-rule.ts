/** What is known of a repository without a hub, and of an existing hub that is named after its folder. */
export interface JoinFacts {
  /** The hub is one of the repository's remotes, or has a backup of this very repository. */
  readonly isLinked: boolean;
  readonly hasPublicPeers: boolean;
  /** The hub backs up another repository that still exists. */
  readonly isInUse: boolean;
  /** One of the two has no commits. */
  readonly isEmpty: boolean;
  readonly sharesRoot: boolean;
  /** One of them contains the other's main branch, or a private peer of the hub is one of the repository's remotes. */
  readonly sharesMainBranch: boolean;
}

export type JoinVerdict = 'joins' | 'unrelated' | 'other-name' | 'public' | 'in-use' | 'forked';

/**
 * Decides whether a repository joins a hub unasked. Projects that began from one template share a root commit, and a
 * wrong join mixes their branches, so any doubt means a hub of its own.
 */
export function joinVerdict(facts: JoinFacts): JoinVerdict {
  if (!facts.isEmpty && !facts.sharesRoot) return 'unrelated';
  if (facts.isLinked) return 'joins';
  if (facts.hasPublicPeers) return 'public';
  if (facts.isInUse) return 'in-use';
  return facts.isEmpty || facts.sharesMainBranch ? 'joins' : 'forked';
}

/** Each completes a sentence that starts with the hub. */
export const REASONS_NOT_TO_JOIN: Readonly<Record<Exclude<JoinVerdict, 'joins'>, string>> = {
  unrelated: 'is another project',
  'other-name': 'has another name',
  public: 'has public peers',
  'in-use': 'backs up another folder',
  forked: 'has a main branch that went another way',
};
