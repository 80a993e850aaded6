import { UsageError } from '../../../shared/errors/failure.ts';
import { brokenRule } from '../../../shared/hub/name.ts';
import { parseRequestName } from '../../../shared/requests/names.ts';

/**
 * The words after `pr` that no repository may have as its name. This list never grows, since a repository may have the
 * name of a later command already: short-create.ts tells those two apart.
 */
const RESERVED = [
  'create ls show print diff comment edit add review accept merge close reopen rm allow import',
  'summary help checkout send reviewers request-pull serve ssh-command',
].flatMap((line) => line.split(' '));

export function isReserved(name: string): boolean {
  return RESERVED.includes(name);
}

/** Why a repository cannot have this name; nothing if it can. */
export function objectionTo(name: string): string | undefined {
  if (isReserved(name)) return `'pr ${name}' is a command`;
  if (parseRequestName(name)) return 'it would read as a request';
  return brokenRule(name, { depth: 2, length: 80 });
}

/** Reads `noice`, or a path as git sends it: `/noice.git`, `~/noice/`. */
export function repositoryName(text: string): string {
  const name = text.replace(/^\/?(~\/)?/, '').replace(/(\.git)?\/?$/, '');
  const objection = objectionTo(name);
  if (objection !== undefined) throw new UsageError(`'${text}' cannot be a repository's name: ${objection}`);
  return name;
}
