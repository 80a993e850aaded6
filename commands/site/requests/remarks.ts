import { readBlobs } from '../../../shared/git/bytes.ts';
import type { FileDiff } from '../../../shared/requests/diff.ts';
import type { Event } from '../../../shared/requests/events.ts';
import { eventsOf } from '../../../shared/requests/fold.ts';
import { type Remark, standingRemarks } from '../../../shared/requests/remarks.ts';
import { readMails } from '../../../shared/requests/series/mails.ts';
import { digest } from '../../../shared/store/files.ts';
import { amount, clipped } from '../html/format.ts';
import { type Html, html } from '../html/html.ts';
import { type Case, inScratch } from './case.ts';

export interface Remarks {
  /** Those that stand in the current revision. */
  readonly open: readonly Remark[];
  /** Those that each review made, whatever has become of them. */
  readonly made: ReadonlyMap<Event, readonly Remark[]>;
}

const MOST_SHOWN = 200;
/** Each is read again whenever the request's page is made. */
const MOST_REVIEWS = 20;

export async function readRemarks({ project, request }: Case): Promise<Remarks> {
  const hasRemarks = (event: Event): boolean => 'patches' in event && event.patches.some((patch) => patch.hasRemarks);
  const current = eventsOf(request.revisions.at(-1));
  // What comes before the first remark cannot move or remove it.
  const standing = current.some(hasRemarks) ? current.slice(current.findIndex(hasRemarks)) : [];
  const reviews = request.revisions.flatMap((revision) => revision.reviews.filter(hasRemarks)).slice(-MOST_REVIEWS);
  const events = [...new Set([...standing, ...reviews])];
  const patches = new Map<Event, (readonly FileDiff[])[]>();
  if (events.length > 0) {
    const mboxes = await readBlobs(
      project.source,
      events.map(({ commit }) => `${commit}:mbox`),
    );
    await inScratch(project, async (scratch) => {
      for (const [index, event] of events.entries())
        patches.set(
          event,
          (await readMails(scratch, mboxes[index] ?? Buffer.alloc(0))).map(({ files }) => files),
        );
    });
  }
  const after = (some: readonly Event[]): Remark[] =>
    standingRemarks(some.flatMap((event) => patches.get(event) ?? []));
  return { open: after(standing), made: new Map(reviews.map((review) => [review, after([review])])) };
}

export function remarkAnchor(text: string): string {
  return `r-${digest(text.trim().slice(0, 500), 8)}`;
}

/** `href` is the page that has their lines. `claim` gives an item the id of a line that this page does not show. */
export function remarkList(remarks: readonly Remark[], href: string, claim?: (text: string) => string): Html | false {
  const rows = remarks.slice(0, MOST_SHOWN).map(({ file, line, text }) => {
    const id = claim?.(text);
    return html`<li${id && html` id="${id}"`}><a class="path" href="${href}#${remarkAnchor(text)}">${clipped(file, 500)}:${line}</a><code>${text}</code></li>`;
  });
  const more = remarks.length > rows.length && html`<li>and ${amount(remarks.length - rows.length, 'other')}</li>`;
  return rows.length > 0 && html`<ul class="remark-list">${rows}${more}</ul>`;
}

export function remarkBox(remarks: readonly Remark[], noun: string, list: Html | false): Html | false {
  return list && html`<section class="remarks"><h2>${amount(remarks.length, noun)}</h2>${list}</section>`;
}
