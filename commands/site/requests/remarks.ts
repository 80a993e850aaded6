import * as v from 'valibot';
import type { FileDiff } from '../../../shared/requests/diff.ts';
import type { Event } from '../../../shared/requests/events.ts';
import { eventsOf } from '../../../shared/requests/fold.ts';
import { type Remark, standingRemarks } from '../../../shared/requests/remarks.ts';
import { readMails } from '../../../shared/requests/series/mails.ts';
import { digest } from '../../../shared/store/files.ts';
import { amount, clipped } from '../html/format.ts';
import { type Html, html } from '../html/html.ts';
import { notePath } from '../notes.ts';
import type { Project } from '../project.ts';
import { type Case, inScratch, mboxFrom } from './case.ts';
import type { Listed } from './listed.ts';

const Found = v.array(v.object({ file: v.string(), line: v.number(), text: v.string() }));
const Remarks = v.object({
  /** Those that stand in the current revision. */
  open: Found,
  /** Those that each review made, whatever has become of them, by its event's id. */
  made: v.record(v.string(), Found),
});
type Remarks = v.InferOutput<typeof Remarks>;

const MOST_SHOWN = 200;
const MOST_REVIEWS = 50;

/** Reading patches takes several runs of git, which a new comment need not wait for. */
export function remarksNote({ part }: Project, { card }: Listed): string {
  return notePath(part.home, `remarks-${card.id}`);
}

export async function readRemarks(one: Case): Promise<Remarks> {
  const { project, request } = one;
  const hasRemarks = (event: Event): boolean => 'patches' in event && event.patches.some((patch) => patch.hasRemarks);
  const current = eventsOf(request.revisions.at(-1));
  // What comes before the first remark cannot move or remove it.
  const standing = current.some(hasRemarks) ? current.slice(current.findIndex(hasRemarks)) : [];
  const reviews = request.revisions.flatMap((revision) => revision.reviews.filter(hasRemarks)).slice(-MOST_REVIEWS);
  if (standing.length + reviews.length === 0) return { open: [], made: {} };

  const path = remarksNote(project, one);
  const inputs = [standing, reviews].map((events) => events.map(({ commit }) => commit));
  await project.part.file(path, inputs, () =>
    inScratch(project, async (scratch) => {
      const patches = new Map<Event, (readonly FileDiff[])[]>();
      for (const event of new Set([...standing, ...reviews])) {
        const mails = await readMails(scratch, await mboxFrom(project, [`${event.commit}:mbox`]));
        patches.set(
          event,
          mails.map(({ files }) => files),
        );
      }
      const after = (events: readonly Event[]): Remark[] =>
        standingRemarks(events.flatMap((event) => patches.get(event) ?? []));
      const made = Object.fromEntries(reviews.map((review) => [review.id, after([review])]));
      return JSON.stringify({ open: after(standing), made } satisfies Remarks);
    }),
  );
  return v.parse(Remarks, JSON.parse(project.part.read(path)));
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
