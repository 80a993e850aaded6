import type { Person } from '../../../shared/requests/events.ts';

/** A person, with what the server or the hub grants them. */
export interface Actor {
  readonly person: Person;
  readonly isAdmin: boolean;
  /** The names of the repositories that they maintain. */
  readonly maintains: readonly string[];
}

/** Each role may do all that the ones before it may. */
const ROLES = ['anyone', 'allowed', 'author', 'maintainer', 'admin'] as const;
export type Role = (typeof ROLES)[number];

const MIN_ROLE = {
  revise: 'allowed',
  edit: 'allowed',
  close: 'allowed',
  reopen: 'allowed',
  allow: 'author',
  review: 'maintainer',
  accept: 'maintainer',
  merge: 'maintainer',
  push: 'maintainer',
  /** To import mail in its senders' names. */
  vouch: 'maintainer',
  remove: 'admin',
  manage: 'admin',
} as const satisfies Record<string, Role>;
export type RestrictedAction = keyof typeof MIN_ROLE;

const ROLE_PHRASES: Record<(typeof MIN_ROLE)[RestrictedAction], string> = {
  allowed: 'its author, whoever they allow, or a maintainer',
  author: 'its author or a maintainer',
  maintainer: 'a maintainer',
  admin: 'an admin',
};

export function roleOf(
  { person, isAdmin: admin, maintains }: Actor,
  repository?: string,
  request?: { readonly author: Person; readonly allowed: readonly Person[] },
): Role {
  if (admin) return 'admin';
  if (repository !== undefined && maintains.includes(repository)) return 'maintainer';
  if (request?.author.id === person.id) return 'author';
  return request?.allowed.some(({ id }) => id === person.id) ? 'allowed' : 'anyone';
}

export function roleAllows(role: Role, action: RestrictedAction): boolean {
  return ROLES.indexOf(role) >= ROLES.indexOf(MIN_ROLE[action]);
}

export function describeWhoMay(action: RestrictedAction): string {
  return ROLE_PHRASES[MIN_ROLE[action]];
}
