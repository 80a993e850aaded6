import type { ScratchRepository } from '../../../../shared/git/scratch.ts';
import { LONGEST_TITLE } from '../../../../shared/requests/events.ts';
import type { Draft } from '../../../../shared/requests/log.ts';
import { mailKey } from '../../../../shared/requests/message-id.ts';
import type { RequestIndex } from '../../../../shared/requests/request-index.ts';
import { digest } from '../../../../shared/text/hash.ts';
import type { Letter } from '../../mail/letters.ts';
import type { MailIndex } from '../../mail/mail-index.ts';
import type { OperationContext } from '../context.ts';
import { roleAllows, roleOf } from '../permissions.ts';
import type { LoadedRequest } from '../store/find-request.ts';

/** An import while it is being planned. Nothing reaches the hub until all of it is. */
export interface ImportDraft {
  readonly context: OperationContext;
  readonly scratch: ScratchRepository;
  readonly requestIndex: RequestIndex;
  /** Missing if the thread opens a request. */
  readonly loaded: LoadedRequest | undefined;
  readonly target: string;
  readonly mailIndex: MailIndex;
  readonly drafts: Draft[];
  readonly warnings: string[];
}

/** The same on every hub, so that a mail which two of them import counts once. */
export function eventIdFor(kind: string, letters: readonly Letter[]): string {
  return digest([kind, ...letters.map(({ id }) => id)].join('\n'), 12);
}

/** Anybody can write any `From:`, so only a maintainer's import puts an event in the sender's name. */
export function stampFor(
  { context: { actor }, requestIndex }: ImportDraft,
  { id, from, time }: Letter,
): NonNullable<Draft['stamp']> {
  const [name, email] = [from.name.slice(0, LONGEST_TITLE), from.email.slice(0, LONGEST_TITLE)];
  const mail = { key: mailKey(id), name, email, time, importer: actor.person };
  if (!roleAllows(roleOf(actor, requestIndex.hub.name), 'vouch')) return { mail };
  return { mail, time, by: { id: `mailto:${email.toLowerCase()}`, name } };
}
