/** One line of `git relay doctor`. */
export interface CheckResult {
  /** What was checked, such as `git` or `locks`. */
  readonly check: string;
  readonly detail: string;
  /** What the user should do. A result is a problem exactly if it has a fix. */
  readonly fix?: string | undefined;
}

/** Returns the problems, or the one result that says there are none. */
export function problemsOr(problems: CheckResult[], allClear: CheckResult): CheckResult[] {
  return problems.length > 0 ? problems : [allClear];
}
