import * as v from 'valibot';
import { eventsOf } from '../../../shared/requests/fold.ts';
import { readMails } from '../../../shared/requests/mails.ts';
import { findRemarks, hasRemarks, type OpenRemark, resolvedIds } from '../../../shared/requests/open-remarks.ts';
import { type Remark, standingRemarks } from '../../../shared/requests/remarks.ts';
import { digest } from '../../../shared/text/hash.ts';
import { amount, clipped } from '../html/format.ts';
import { type Html, html } from '../html/html.ts';
import { notePath } from '../notes.ts';
import type { Project } from '../project.ts';
import { type Case, inScratch, mboxFrom } from './case.ts';
import type { Listed } from './listed.ts';

const Found = v.array(
  v.object({ file: v.string(), line: v.number(), text: v.string(), revision: v.optional(v.number()) }),
);
const Remarks = v.object({
  /** Those in the current revision, and those that it has left out unanswered. */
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
  const current = request.revisions.at(-1);
  if (!current || !hasRemarks(request)) return { open: [], made: {} };
  const reviews = request.revisions
    .flatMap((revision) => revision.reviews.filter(({ patches }) => patches.some((patch) => patch.hasRemarks)))
    .slice(-MOST_REVIEWS);
  // Only commits that the site shows, and not the target's tip, which would have every push read the patches again.
  const starts = [current.event.base, current.event.tip].flatMap((oid) => (oid && one.published(oid)) || []);

  const path = remarksNote(project, one);
  const inputs = [request.revisions.flatMap(eventsOf).map(({ commit }) => commit), resolvedIds(request), starts];
  await project.part.file(path, inputs, () =>
    inScratch(project, async (scratch) => {
      const made: Remarks['made'] = {};
      for (const { id, commit } of reviews) {
        const mails = await readMails(scratch, await mboxFrom(project, [`${commit}:mbox`]));
        made[id] = standingRemarks(mails.map(({ files }) => files));
      }
      const { open } = await findRemarks(scratch, project.source, request, starts);
      return JSON.stringify({ open, made } satisfies Remarks);
    }),
  );
  return v.parse(Remarks, JSON.parse(project.part.read(path)));
}

export function remarkAnchor(text: string): string {
  return `r-${digest(text.trim().slice(0, 500), 8)}`;
}

/** `pageOf` gives the page that has a remark's line. `claim` gives an item the id of a line that this page does not show. */
export function remarkList(
  remarks: readonly OpenRemark[],
  pageOf: (remark: OpenRemark) => string,
  claim?: (text: string) => string,
): Html | false {
  const rows = remarks.slice(0, MOST_SHOWN).map((remark) => {
    const { file, line, text } = remark;
    const id = claim?.(text);
    return html`<li${id && html` id="${id}"`}><a class="path" href="${pageOf(remark)}#${remarkAnchor(text)}">${clipped(file, 500)}:${line}</a><code>${text}</code></li>`;
  });
  const more = remarks.length > rows.length && html`<li>and ${amount(remarks.length - rows.length, 'other')}</li>`;
  return rows.length > 0 && html`<ul class="remark-list">${rows}${more}</ul>`;
}

export function remarkBox(remarks: readonly Remark[], noun: string, list: Html | false): Html | false {
  return list && html`<section class="remarks"><h2>${amount(remarks.length, noun)}</h2>${list}</section>`;
}
