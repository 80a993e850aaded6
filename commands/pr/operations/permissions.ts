import type { Person } from '../../../shared/requests/events/event-format.ts';

/** The person who runs an operation, with the roles that the server or the hub grants them. */
export interface Actor {
  readonly person: Person;
  readonly isAdmin: boolean;
  /** The names of the repositories that the person maintains. */
  readonly maintains: readonly string[];
  /** The names of the repositories in which the person is a checker. */
  readonly checks?: readonly string[] | undefined;
  /** The names of the repositories that the person may read even if they are private. */
  readonly reads?: readonly string[] | undefined;
  /** The names of the person's personal repositories. */
  readonly owns?: readonly string[] | undefined;
}

/** What is known of a repository before it is opened. */
export interface ListedRepository {
  readonly name: string;
  readonly isPrivate: boolean;
}

/** The roles from lowest to highest. Each may do all that the earlier ones may. `allowed` is granted by `pr allow`. */
const ROLES = ['anyone', 'allowed', 'author', 'maintainer', 'owner', 'admin'] as const;
/** What an actor is in relation to a repository or a request. */
export type Role = (typeof ROLES)[number];

/** The lowest role that may take each action. Actions that are not listed, such as commenting, are open to anyone. */
const MIN_ROLE = {
  revise: 'allowed',
  edit: 'allowed',
  close: 'allowed',
  reopen: 'allowed',
  allow: 'author',
  review: 'maintainer',
  /** To give a verdict that counts. Anybody may give one that does not. */
  judge: 'maintainer',
  /** To report a check. A checker may do so too. */
  check: 'maintainer',
  accept: 'maintainer',
  merge: 'maintainer',
  push: 'maintainer',
  /** To import mails under the names of their senders. */
  vouch: 'maintainer',
  remove: 'admin',
  /** To change a repository's settings and the roles in it, and to remove it. */
  configure: 'owner',
  /** To create any repository, and to change admins and bans. */
  manage: 'admin',
} as const satisfies Record<string, Role>;
/** An action that needs a role. */
export type RestrictedAction = keyof typeof MIN_ROLE;

const ROLE_PHRASES: Record<(typeof MIN_ROLE)[RestrictedAction], string> = {
  allowed: 'its author, whoever they allow, or a maintainer',
  author: 'its author or a maintainer',
  maintainer: 'a maintainer',
  owner: 'an admin',
  admin: 'an admin',
};

/** Returns the actor's highest role. Roles in a repository or in a request count only if that is given. */
export function roleOf(
  { person, isAdmin: admin, maintains, owns }: Actor,
  repository?: string,
  request?: { readonly author: Person; readonly allowed: readonly Person[] },
): Role {
  if (admin) return 'admin';
  if (repository !== undefined && owns?.includes(repository)) return 'owner';
  if (repository !== undefined && maintains.includes(repository)) return 'maintainer';
  if (request?.author.id === person.id) return 'author';
  return request?.allowed.some(({ id }) => id === person.id) ? 'allowed' : 'anyone';
}

/** Checks whether a role is high enough for an action. */
export function roleAllows(role: Role, action: RestrictedAction): boolean {
  return ROLES.indexOf(role) >= ROLES.indexOf(MIN_ROLE[action]);
}

/**
 * Checks whether an actor may take an action. A checker is not one of the ordered roles, because it may report checks
 * and gains nothing else.
 */
export function actorMay(
  actor: Actor,
  action: RestrictedAction,
  repository?: string,
  request?: Parameters<typeof roleOf>[2],
): boolean {
  if (action === 'check' && repository !== undefined && actor.checks?.includes(repository)) return true;
  return roleAllows(roleOf(actor, repository, request), action);
}

/** Decides whether a repository exists for an actor. A private one does only for admins and those with a role in it. */
export function actorMaySee(actor: Actor, { name, isPrivate }: ListedRepository): boolean {
  if (!isPrivate || actor.isAdmin) return true;
  return [actor.owns, actor.maintains, actor.checks, actor.reads].some((names) => names?.includes(name));
}

/** Returns the phrase for those who may take an action, to complete the message "only ... may". */
export function describeWhoMay(action: RestrictedAction): string {
  return `${ROLE_PHRASES[MIN_ROLE[action]]}${action === 'check' ? ' or a checker' : ''}`;
}
