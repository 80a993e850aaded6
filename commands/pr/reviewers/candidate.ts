/** Somebody to ask, for one reason. */
export interface Candidate {
  readonly name: string | null;
  /** An email address, or from CODEOWNERS a forge's `@name`. */
  readonly address: string;
  readonly role: (typeof ROLES)[number];
  readonly reason: string;
}

export interface Reviewer extends Omit<Candidate, 'reason'> {
  readonly reasons: readonly string[];
}

/** What a change touches. */
export interface Touched {
  readonly paths: readonly string[];
  readonly changedLines: readonly string[];
}

/** From the strongest claim to be asked to the weakest. */
const ROLES = ['maintainer', 'owner', 'reviewer', 'list', 'author'] as const;

/** Each address once, in its strongest role, and none of those in `except`. */
export function shortlist(candidates: readonly Candidate[], except: readonly string[]): Reviewer[] {
  const byAddress = new Map<string, Reviewer>();
  for (const { reason, ...candidate } of candidates.toSorted((a, b) => ROLES.indexOf(a.role) - ROLES.indexOf(b.role))) {
    const known = byAddress.get(candidate.address.toLowerCase()) ?? { ...candidate, reasons: [] };
    const reasons = [...new Set([...known.reasons, reason])];
    byAddress.set(candidate.address.toLowerCase(), { ...known, name: known.name ?? candidate.name, reasons });
  }
  for (const address of except) byAddress.delete(address.toLowerCase());
  return [...byAddress.values()];
}

/** As a mail header has it. */
export function mailboxOf({ name, address }: Pick<Candidate, 'name' | 'address'>): string {
  if (name === null) return address;
  return `${/[()<>[\]:;@\\,."]/.test(name) ? `"${name.replace(/["\\]/g, '\\$&')}"` : name} <${address}>`;
}
