import { UsageError } from '../errors/failure.ts';
import { type Config, entriesOf, lastValue } from '../git/config/config.ts';
import { formatCount } from '../text/phrases.ts';
import type { ReviewState, VerdictSummary } from './index/review-state.ts';
import { displayNameOf, type PersonNamer } from './person-names.ts';

/** What a repository requires of a request before it is merged. */
export interface MergeRules {
  readonly approvals: number;
  /** The names of the checks that must have passed. */
  readonly checks: string[];
  /** Says which setting is invalid, if one is. The rules then cannot be met, so that a typing error lifts no rule. */
  readonly problem?: string | undefined;
}

/** The keys of the rules in a hub's git config. */
export const RULE_KEYS = { approvals: 'pr.requireApprovals', checks: 'pr.requireChecks' } as const;

const CHECK_NAME = /^[A-Za-z0-9][\w./-]{0,63}$/;

/** Returns a check's name. Throws if it is not valid. */
export function parseCheckName(text: string): string {
  if (CHECK_NAME.test(text)) return text;
  throw new UsageError(`'${text}' cannot be a check's name: use up to 64 ASCII letters, digits, '.', '_', '/' and '-'`);
}

/** Parses a number of approvals. Returns undefined if it is not valid. */
export function parseApprovalCount(text: string): number | undefined {
  return /^\d{1,2}$/.test(text) ? Number(text) : undefined;
}

/** Reads the rules from git config. A working repository's config can add to its hub's rules, but cannot lift them. */
export function readRules(config: Config): MergeRules {
  const ofHub = readLastRules(config.filter(({ scope }) => scope === 'hub'));
  const last = readLastRules(config);
  const problem = ofHub.problem ?? last.problem;
  return {
    approvals: Math.max(ofHub.approvals, last.approvals),
    checks: [...new Set([...ofHub.checks, ...last.checks])],
    ...(problem && { problem }),
  };
}

/** The checks are all those of the scope that takes precedence. */
function readLastRules(config: Config): MergeRules {
  const approvalsText = lastValue(config, RULE_KEYS.approvals) || '0';
  const approvals = parseApprovalCount(approvalsText);
  const entries = entriesOf(config, RULE_KEYS.checks);
  const values = entries.filter(({ scope }) => scope === entries.at(-1)?.scope).map(({ value }) => value);
  const checks = [...new Set(values.flatMap((value) => value.split(/[\s,]+/)).filter(Boolean))];
  if (approvals !== undefined) return { approvals, checks };
  return {
    approvals: 0,
    checks,
    problem: `${RULE_KEYS.approvals} must be a number from 0 to 99, not '${approvalsText}'`,
  };
}

export function hasRules({ approvals, checks, problem }: MergeRules): boolean {
  return approvals > 0 || checks.length > 0 || problem !== undefined;
}

/** Returns the verdicts with this value that count. */
export function countedVerdicts({ verdicts = [] }: ReviewState, value: VerdictSummary['verdict']): VerdictSummary[] {
  return verdicts.filter(({ verdict, counts }) => counts && verdict === value);
}

/** Returns a phrase for each request for changes that counts. */
export function describeChangeRequests(state: ReviewState, namePerson: PersonNamer): string[] {
  return countedVerdicts(state, 'changes-requested').map(
    ({ by }) => `${displayNameOf(namePerson(by))} has requested changes`,
  );
}

/** Returns a phrase for each thing that keeps a request from being merged, other than remarks and conflicts. */
export function findUnmetRules(rules: MergeRules, state: ReviewState, namePerson: PersonNamer): string[] {
  const unmet = state.draft ? ['it is a draft'] : [];
  if (!hasRules(rules)) return unmet;
  if (rules.problem) unmet.push(rules.problem);
  unmet.push(...describeChangeRequests(state, namePerson));
  const approvals = countedVerdicts(state, 'approved').length;
  if (approvals < rules.approvals)
    unmet.push(`it needs ${formatCount(rules.approvals, 'approval')}, and has ${approvals}`);
  for (const name of rules.checks) {
    const result = state.checks?.find((check) => check.name === name)?.state;
    const phrase =
      result === undefined ? 'has not run' : { pass: '', fail: 'has failed', pending: 'is pending' }[result];
    if (phrase) unmet.push(`the check '${name}' ${phrase}`);
  }
  return unmet;
}
