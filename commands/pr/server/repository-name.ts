import { UsageError } from '../../../shared/errors/failure.ts';
import { brokenRule } from '../../../shared/hub/name.ts';
import { parseRequestName } from '../../../shared/requests/names.ts';
import { SUMMARIES } from '../options.ts';

/** Words that may follow `pr`. Those of commands that only `git pr` has are kept free as well. */
const VERBS = [
  ...Object.keys(SUMMARIES),
  'summary',
  'help',
  'checkout',
  'send',
  'reviewers',
  'request-pull',
  'serve',
  'ssh-command',
];

/** Why a repository cannot have this name; nothing if it can. */
export function objectionTo(name: string): string | undefined {
  if (VERBS.includes(name)) return `'pr ${name}' is a command`;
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
