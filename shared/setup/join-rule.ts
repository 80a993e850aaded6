// A repository joins a hub when it starts to use one that exists already, instead of getting a new one. The join rule
// decides whether that may happen without the user naming the hub.

/** What the join rule knows about a repository without a hub, and an existing hub that is named after its folder. */
export interface JoinRuleInput {
  /** The hub is one of the repository's remotes, or has a backup of this same repository. */
  readonly isLinked: boolean;
  readonly hasPublicPeers: boolean;
  /** The hub backs up another repository that still exists. */
  readonly isInUse: boolean;
  /** The repository or the hub has no commits. */
  readonly isEmpty: boolean;
  /** They have a root commit in common. */
  readonly sharesRoot: boolean;
  /** One of them contains the other's main branch, or a private peer of the hub is one of the repository's remotes. */
  readonly sharesMainBranch: boolean;
}

/** A reason not to join a hub. `REASONS_NOT_TO_JOIN` explains each. */
export type JoinRefusal = 'unrelated' | 'other-name' | 'public' | 'in-use' | 'forked';

/** The outcome of the join rule. */
export type JoinVerdict = 'joins' | JoinRefusal;

/**
 * Decides whether a repository joins a hub without the user being asked. A shared root commit is not enough, since
 * projects that began from one template have that too. A wrong join mixes their branches, so any doubt means no.
 */
export function joinVerdict(input: JoinRuleInput): JoinVerdict {
  if (!input.isEmpty && !input.sharesRoot) return 'unrelated';
  if (input.isLinked) return 'joins';
  if (input.hasPublicPeers) return 'public';
  if (input.isInUse) return 'in-use';
  return input.isEmpty || input.sharesMainBranch ? 'joins' : 'forked';
}

/** The text for each refusal. It completes a sentence whose subject is the hub. */
export const REASONS_NOT_TO_JOIN: Readonly<Record<JoinRefusal, string>> = {
  unrelated: 'is another project',
  'other-name': 'has another name',
  public: 'has public peers',
  'in-use': 'backs up another folder',
  forked: 'has a main branch that has diverged',
};
