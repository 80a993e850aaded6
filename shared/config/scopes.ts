/** Checks whether a scope of `git config --show-scope` belongs to one repository or to one of its work trees. */
export function isRepositoryScope(scope: string): boolean {
  return scope === 'local' || scope === 'worktree';
}
