// Declarations of the options that many commands have.

/** The `--json` flag. */
export const jsonOption = { summary: 'print the result as JSON' } as const;

/** The `--dry-run` flag. */
export const dryRunOption = { short: 'n', summary: 'show what would happen, without changing any ref' } as const;
