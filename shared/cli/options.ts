export const json = { summary: 'print the result as JSON' } as const;

export const dryRun = { short: 'n', summary: 'say what would happen, and move no ref' } as const;
