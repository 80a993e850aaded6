import type { Scratch } from '../../../../shared/git/scratch.ts';
import type { Catalog } from '../../../../shared/requests/catalog.ts';
import { LONGEST_TITLE } from '../../../../shared/requests/events.ts';
import type { Draft } from '../../../../shared/requests/log.ts';
import { may, roleOf } from '../../../../shared/requests/permissions.ts';
import type { Ledger } from '../../../../shared/requests/thread/ledger.ts';
import type { Letter } from '../../../../shared/requests/thread/letters.ts';
import { mailKey } from '../../../../shared/requests/thread/message-id.ts';
import { digest } from '../../../../shared/store/files.ts';
import type { Found } from '../find.ts';
import type { Session } from '../session.ts';

/** An import while it is being planned. Nothing reaches the hub until all of it is. */
export interface Work {
  readonly session: Session;
  readonly scratch: Scratch;
  readonly catalog: Catalog;
  /** Missing if the thread opens a request. */
  readonly found: Found | undefined;
  readonly target: string;
  readonly ledger: Ledger;
  readonly drafts: Draft[];
  readonly warnings: string[];
}

/** The same on every hub, so that a mail which two of them import counts once. */
export function eventId(kind: string, letters: readonly Letter[]): string {
  return digest([kind, ...letters.map(({ id }) => id)].join('\n'), 12);
}

/** Anybody can write any `From:`, so only a maintainer's import puts an event in the sender's name. */
export function stampOf(
  { session: { actor }, catalog }: Work,
  { id, from, time }: Letter,
): NonNullable<Draft['stamp']> {
  const [name, email] = [from.name.slice(0, LONGEST_TITLE), from.email.slice(0, LONGEST_TITLE)];
  const mail = { key: mailKey(id), name, email, time, importer: actor.person };
  if (!may(roleOf(actor, catalog.hub.name), 'vouch')) return { mail };
  return { mail, time, by: { id: `mailto:${email.toLowerCase()}`, name } };
}
