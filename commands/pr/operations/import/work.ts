import type { ScratchRepository } from '../../../../shared/git/scratch.ts';
import { LONGEST_TITLE } from '../../../../shared/requests/events.ts';
import type { Draft } from '../../../../shared/requests/log.ts';
import { mailKey } from '../../../../shared/requests/message-id.ts';
import type { RequestIndex } from '../../../../shared/requests/request-index.ts';
import { digest } from '../../../../shared/text/hash.ts';
import type { Letter } from '../../mail/letters.ts';
import type { MailIndex } from '../../mail/mail-index.ts';
import type { Found } from '../find.ts';
import { may, roleOf } from '../permissions.ts';
import type { Session } from '../session.ts';

/** An import while it is being planned. Nothing reaches the hub until all of it is. */
export interface Work {
  readonly session: Session;
  readonly scratch: ScratchRepository;
  readonly catalog: RequestIndex;
  /** Missing if the thread opens a request. */
  readonly found: Found | undefined;
  readonly target: string;
  readonly ledger: MailIndex;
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
