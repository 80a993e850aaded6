import { Failure, UsageError } from '../../../shared/errors/failure.ts';
import { type RefUpdate, updateRefs } from '../../../shared/git/refs.ts';
import { LONGEST_TITLE, type Person } from '../../../shared/requests/events.ts';
import type { IndexEntry } from '../../../shared/requests/index-entry.ts';
import { findLandings } from '../../../shared/requests/landing.ts';
import { appendTo, type Draft, writerOf } from '../../../shared/requests/log.ts';
import type { RequestIndex } from '../../../shared/requests/request-index.ts';
import { again, type Found, find, locatedIn } from './find.ts';
import type { Outcome } from './results.ts';
import { type Desk, type Session, tooLarge } from './session.ts';
import { summaryOf } from './views.ts';

/** What to record, and what to tell whoever asked for it. */
export interface Decision extends Omit<Outcome, 'request' | 'warnings'> {
  readonly drafts: readonly Draft[];
  /** Refs that move together with the log, or not at all. */
  readonly updates?: readonly RefUpdate[];
  readonly warnings?: readonly string[];
}

const NOBODY: Person = { id: 'git-relay', name: 'git-relay' };

/** Decides on the request as it stands with other writers locked out. The answer comes once the events are on disk. */
export function record(
  { desk, actor }: Session,
  earlier: Found,
  decide: (found: Found) => Decision | Promise<Decision>,
): Promise<Outcome> {
  return desk.exclusively(async () => {
    const found = await again(earlier);
    const { drafts, updates, warnings = [], ...said } = await decide(found);
    const after = drafts.length > 0 ? await append(desk, found, actor.person, drafts, updates) : found;
    const comment = said.outcome === 'commented' ? { comment: after.request.comments.at(-1)?.event.id } : {};
    return { request: summaryOf(desk, after), ...said, ...comment, warnings: [...warnings] };
  });
}

/** The request, accepted first if its patches have landed. */
export async function findSettled(desk: Desk, text: string): Promise<Found> {
  const found = await find(desk, text);
  return (await acceptLanded(desk, found.catalog, [found.card])) ? again(found) : found;
}

/** The request that somebody is about to change. */
export async function findToChange(session: Session, text: string): Promise<Found> {
  const found = await findSettled(session.desk, text);
  await session.spend(found.catalog.hub.name);
  return found;
}

/** Returns whether any had landed. */
export async function acceptLanded(desk: Desk, catalog: RequestIndex, cards?: readonly IndexEntry[]): Promise<boolean> {
  const landings = await findLandings(catalog, cards);
  for (const { card, tip } of landings) {
    await desk.exclusively(async () => {
      await catalog.refresh();
      // It has changed in the meantime, and the next look will judge it as it is now.
      if (catalog.card(card.id) !== card) return;
      const found = await again(locatedIn(catalog, card));
      const revision = found.request.revisions.at(-1)?.event.id;
      await append(desk, found, NOBODY, [
        { body: { kind: 'status', status: 'accepted', how: 'landed', revision, tip } },
      ]);
    });
  }
  return landings.length > 0;
}

export function checkedText({ desk }: Session, text: string): Buffer {
  const bytes = Buffer.from(text.replace(/\r\n/g, '\n').replace(/^\n+/, '').trimEnd());
  if (bytes.length > desk.limits.comment) throw tooLarge(desk.limits, 'comment');
  if (bytes.includes(0)) throw new Failure('the text is binary data', 'send Markdown or plain text');
  return bytes;
}

export function checkedTitle(text: string): string {
  const title = text.replace(/\s+/g, ' ').trim();
  if (title === '') throw new UsageError('the title is empty');
  if (title.length > LONGEST_TITLE) throw new Failure(`the title is longer than ${LONGEST_TITLE} characters`);
  return title;
}

async function append(
  desk: Desk,
  found: Found,
  by: Person,
  drafts: readonly Draft[],
  updates: readonly RefUpdate[] = [],
): Promise<Found> {
  const { catalog, card, request } = found;
  const writer = writerOf(catalog.hub);
  const log = { id: card.id, writer, tip: card.logs[writer], clock: request.clock };
  // git moves the refs in the order of their names, so a crash can leave a merge unrecorded, but none recorded in vain.
  const update = await appendTo(catalog.hub, log, by, drafts);
  // It can fail after the refs have moved.
  await updateRefs(catalog.hub, [...updates, update]).finally(() => desk.changed(catalog));
  return again(found);
}
