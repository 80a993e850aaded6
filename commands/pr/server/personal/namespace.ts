import { type Actor, actorMaySee, type ListedRepository } from '../../operations/permissions.ts';
import { isSameName } from '../auth/people.ts';

// Decides who may create a repository under their own name.

/** What decides whether somebody who is not an admin may create a repository. */
export interface CreationFacts {
  readonly actor: Actor;
  readonly registeredName: string | undefined;
  readonly repositories: readonly ListedRepository[];
  /** The value of `personal.repositories`. */
  readonly maxCount: number;
}

/** Returns the repositories that are called `name`, or whose names start with `name/`. */
export function repositoriesUnder(name: string, repositories: readonly ListedRepository[]): ListedRepository[] {
  return repositories.filter((repository) => isSameName(repository.name.split('/')[0] ?? '', name));
}

/** Returns why the actor may not create this personal repository, or undefined if they may. */
export function findCreationRefusal(name: string, facts: CreationFacts): string | undefined {
  const { actor, registeredName, repositories, maxCount } = facts;
  if (registeredName === undefined) return "first pick a name with 'register <name>'";
  const [namespace, ...rest] = name.split('/');
  if (namespace !== registeredName || rest.length !== 1) return `yours are called '${registeredName}/<repository>'`;
  // The answer is the same for every name under theirs, so that it does not tell which one is in use.
  if (repositoriesUnder(registeredName, repositories).some((repository) => !actorMaySee(actor, repository)))
    return `the name '${registeredName}' is reserved`;
  const count = repositories.filter((repository) => actor.owns?.includes(repository.name)).length;
  return count < maxCount ? undefined : `you have ${count}, which is the limit (personal.repositories)`;
}
