import type { ScratchRepository } from '../../../../shared/git/temp-repo/scratch-repository.ts';
import { MAX_TITLE_LENGTH } from '../../../../shared/requests/events/event-format.ts';
import type { EventDraft } from '../../../../shared/requests/events/event-log.ts';
import type { RequestIndex } from '../../../../shared/requests/index/request-index.ts';
import { mailKey } from '../../../../shared/requests/mail/message-ids.ts';
import { shortHash } from '../../../../shared/text/hash.ts';
import type { MailIndex } from '../../mail/mail-index.ts';
import type { ThreadMail } from '../../mail/read-thread.ts';
import type { OperationContext } from '../context.ts';
import { actorMay } from '../permissions.ts';
import type { LoadedRequest } from '../store/find-request.ts';

/** The state of an import while it is being planned. Nothing is stored until the whole plan is complete. */
export interface ImportDraft {
  readonly context: OperationContext;
  readonly scratch: ScratchRepository;
  readonly requestIndex: RequestIndex;
  /** The request that the thread belongs to. Undefined if the thread opens a new request. */
  readonly loaded: LoadedRequest | undefined;
  readonly target: string;
  readonly mailIndex: MailIndex;
  /** The events that have been planned so far. */
  readonly drafts: EventDraft[];
  readonly warnings: string[];
}

/** Derives the id of an event from its mails, so that a mail which two hubs import counts only once. */
export function eventIdFor(kind: string, mails: readonly ThreadMail[]): string {
  return shortHash([kind, ...mails.map(({ id }) => id)].join('\n'), 12);
}

/**
 * Returns the origin to store with an event that comes from a mail. Anybody can write any `From:` header, so the event
 * is attributed to the mail's sender only if a maintainer imports it.
 */
export function eventStampFor(
  { context: { actor }, requestIndex }: ImportDraft,
  { id, from, time }: ThreadMail,
): NonNullable<EventDraft['stamp']> {
  const name = from.name.slice(0, MAX_TITLE_LENGTH);
  const email = from.email.slice(0, MAX_TITLE_LENGTH);
  const mail = { key: mailKey(id), name, email, time, importer: actor.person };
  if (!actorMay(actor, 'vouch', requestIndex.hub.name)) return { mail };
  return { mail, time, by: { id: `mailto:${email.toLowerCase()}`, name } };
}
