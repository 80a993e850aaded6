import { UsageError } from '../../../shared/errors/failure.ts';
import { findBrokenNameRule } from '../../../shared/hub/name.ts';
import { parseRequestName } from '../../../shared/requests/request-name.ts';

/**
 * The words after `pr` that no repository may have as its name. This list never grows, since an existing repository may
 * have the name of a newer command: `resolveAmbiguousCreate` tells those two apart.
 */
const RESERVED_NAMES = [
  'create ls show print diff comment edit add review accept merge close reopen rm allow import',
  'summary help checkout send reviewers request-pull serve ssh-command',
].flatMap((line) => line.split(' '));

/** Checks whether `pr <name>` always means a command, and never a repository. */
export function isReservedName(name: string): boolean {
  return RESERVED_NAMES.includes(name);
}

/** Returns the reason why a served repository cannot have this name, or undefined if it can. */
export function findNameProblem(name: string): string | undefined {
  if (isReservedName(name)) return `'pr ${name}' is a command`;
  if (parseRequestName(name)) return 'it looks like a request name';
  return findBrokenNameRule(name, { depth: 2, length: 80 });
}

/** Parses a name such as `noice`, or a path as git sends it: `/noice.git`, `~/noice/`. Throws if it is invalid. */
export function parseRepositoryName(text: string): string {
  const name = text.replace(/^\/?(~\/)?/, '').replace(/(\.git)?\/?$/, '');
  const problem = findNameProblem(name);
  if (problem !== undefined) throw new UsageError(`'${text}' cannot be a repository's name: ${problem}`);
  return name;
}

/** Returns the repository that the arguments of `git-upload-pack` or `git-receive-pack` name. */
export function parseGitServiceArguments([path, ...extra]: readonly string[]): string {
  if (path === undefined || extra.length > 0) throw new UsageError("git's commands take one path");
  return parseRepositoryName(path);
}
