import { quoteDisplayName } from '../series/write/mail-headers.ts';

/** The roles that a suggested reviewer can have, from the strongest reason to ask them to the weakest. */
const ROLES_BY_PRIORITY = ['maintainer', 'owner', 'reviewer', 'list', 'author'] as const;

/** A person or mailing list that one rule suggests as a reviewer. */
export interface ReviewerCandidate {
  readonly name: string | null;
  /** An email address, or a forge's `@name` from CODEOWNERS. */
  readonly address: string;
  readonly role: (typeof ROLES_BY_PRIORITY)[number];
  /** The rule that suggests them, such as the title of an entry in MAINTAINERS. */
  readonly reason: string;
}

/** A suggested reviewer with all reasons to ask them. `git pr reviewers --json` prints these fields. */
export interface SuggestedReviewer extends Omit<ReviewerCandidate, 'reason'> {
  readonly reasons: readonly string[];
}

/** The parts of a change that the rules for finding reviewers look at. */
export interface TouchedCode {
  readonly paths: readonly string[];
  /** The added and removed lines, without their signs. */
  readonly changedLines: readonly string[];
}

/**
 * Merges the candidates that have the same address, and sorts them by their strongest role. Omits `excludedAddresses`.
 */
export function mergeCandidates(
  candidates: readonly ReviewerCandidate[],
  excludedAddresses: readonly string[],
): SuggestedReviewer[] {
  const priorityOf = ({ role }: ReviewerCandidate): number => ROLES_BY_PRIORITY.indexOf(role);
  const reviewersByAddress = new Map<string, SuggestedReviewer>();
  for (const { name, address, role, reason } of candidates.toSorted((a, b) => priorityOf(a) - priorityOf(b))) {
    const key = address.toLowerCase();
    const reviewer = reviewersByAddress.get(key) ?? { name, address, role, reasons: [] };
    const reasons = [...new Set([...reviewer.reasons, reason])];
    reviewersByAddress.set(key, { ...reviewer, name: reviewer.name ?? name, reasons });
  }
  for (const address of excludedAddresses) reviewersByAddress.delete(address.toLowerCase());
  return [...reviewersByAddress.values()];
}

/** Returns `Name <address>` for a mail header, with the name in quotes if it has special characters. */
export function formatMailAddress({ name, address }: Pick<ReviewerCandidate, 'name' | 'address'>): string {
  if (name === null) return address;
  const needsQuotes = /[()<>[\]:;@\\,."]/.test(name);
  return `${needsQuotes ? quoteDisplayName(name) : name} <${address}>`;
}
