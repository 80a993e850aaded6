/** The global git aliases that `git relay install --aliases` adds. */
export const GIT_ALIASES = [
  { name: 'pushall', expansion: 'relay pushall' },
  { name: 'fetchall', expansion: 'relay fetchall' },
] as const;
