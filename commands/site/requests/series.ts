import { shortOid } from '../../../shared/git/refs.ts';
import { mboxBlobs } from '../../../shared/requests/contents.ts';
import type { EventOf, Patch } from '../../../shared/requests/events.ts';
import { type Revision, seriesOf, warningsAbout } from '../../../shared/requests/fold.ts';
import { type Mail, readMails } from '../../../shared/requests/mails.ts';
import { isRemark, standingRemarks } from '../../../shared/requests/remarks.ts';
import { Changes, Room } from '../html/changes.ts';
import { counts, diffView } from '../html/diff.ts';
import { clipped, facts, message, moment, notice } from '../html/format.ts';
import { type Html, html, type Piece } from '../html/html.ts';
import type { Link } from '../html/layout.ts';
import { commitPage, once, publish } from '../project.ts';
import {
  applyCommand,
  type Case,
  heading,
  inScratch,
  mboxBeside,
  mboxFrom,
  revisionPage,
  subjectOf,
  suggestionPage,
} from './case.ts';
import { remarkAnchor, remarkBox, remarkList } from './remarks.ts';

/** A revision with its reviews, or a suggestion. */
interface Series {
  readonly title: string;
  readonly page: string;
  readonly event: EventOf<'revision' | 'suggestion'>;
  readonly blobs: readonly string[];
  readonly patches: readonly Patch[];
  /** The revision that the heading offers; 0 for none. */
  readonly revision: number;
  readonly printOptions: string;
  readonly warnings: readonly string[];
}

const LONGEST_MESSAGE = 20_000;

export function publishRevision(one: Case, revision: Revision, number: number): Promise<void> {
  return publishSeries(one, {
    ...{ title: `Revision ${number}`, page: revisionPage(one, number), event: revision.event, revision: number },
    ...{ blobs: mboxBlobs(revision), patches: seriesOf(revision), printOptions: ` --rev ${number}` },
    warnings: warningsAbout(revision),
  });
}

export function publishSuggestion(one: Case, event: EventOf<'suggestion'>, number: number): Promise<void> {
  return publishSeries(one, {
    ...{ title: `Suggestion ${number}`, page: suggestionPage(one, number), event, revision: 0 },
    ...{ blobs: [`${event.commit}:mbox`], patches: event.patches, printOptions: ` --suggestion ${number}` },
    warnings: event.warnings ?? [],
  });
}

export function warningNotices(warnings: readonly string[]): Html[] {
  return warnings.map((warning) => notice(`Warning: ${clipped(warning, 1000)}`));
}

/** `href` is the page that has the patches. */
export function patchList(patches: readonly Patch[], href: string, first = 1): Html {
  const rows = patches.map(
    (patch, index) => html`<li><a href="${href}#p${first + index}">${subjectOf(patch)}</a>${counts(patch)}</li>`,
  );
  return html`<ol class="patches" start="${first}">${rows}</ol>`;
}

async function publishSeries(one: Case, series: Series): Promise<void> {
  const { project, request } = one;
  const { title, page, event, blobs, patches, revision } = series;
  const mbox = once(() => mboxFrom(project, blobs));
  await project.part.file(mboxBeside(page), blobs, mbox);

  const base = event.kind === 'revision' && event.base ? one.published(event.base) : undefined;
  const isReplaced = revision > 0 && revision < request.revisions.length;
  const names = [event.by.name, ...patches.map(({ reviewer }) => reviewer?.name)];
  await publish(
    project,
    page,
    [blobs, request.title, base, isReplaced, project.profile.server, names],
    async (link) => {
      const mails = await inScratch(project, async (scratch) => readMails(scratch, await mbox()));
      const claimed = new Set<string>();
      const claim = (text: string): string => {
        const id = remarkAnchor(text);
        return claimed.size < claimed.add(id).size ? id : '';
      };
      const room = new Room();
      const sections = mails.map((mail, index) => patchView(mail, patches[index], index + 1, room, claim));
      const remarks = revision > 0 ? standingRemarks(mails.map(({ files }) => files)) : [];
      return {
        title: `${title} of ${request.title}`,
        tab: 'Requests',
        body: html`${heading(one, link, page, revision)}
        ${isReplaced && notice(html`<a href="${link(revisionPage(one, revision + 1))}">Revision ${revision + 1}</a> has replaced this one.`)}
        ${revision === 0 && notice('These patches are a suggestion. They become part of the request only if its author takes them.')}
        ${warningNotices(series.warnings)}
        ${about(one, series, link, base)}
        ${applyCommand(one, page, series.printOptions)}
        ${patches.length > 1 && html`<div class="panel">${patchList(patches, '')}</div>`}
        ${remarkBox(
          remarks,
          isReplaced ? 'remark' : 'open remark',
          remarkList(remarks, () => '', claim),
        )}${sections}`,
      };
    },
  );
}

function about({ project, label }: Case, { title, event, page }: Series, link: Link, base: string | undefined): Html {
  const name = `${project.source.name.replaceAll('/', '-')}-${label}-${mboxBeside(page).replace(/.*\//, '')}`;
  return facts(
    html`${title} by <b>${clipped(event.by.name, 100)}</b>`,
    moment(event.time),
    base && html`made on <a class="oid" href="${link(commitPage(project, base))}">${shortOid(base)}</a>`,
    html`<a href="${link(mboxBeside(page))}" download="${name}">Download the mbox</a>`,
  );
}

function patchView(
  mail: Mail,
  patch: Patch | undefined,
  number: number,
  room: Room,
  claim: (text: string) => string,
): Piece {
  const { reviewer } = patch ?? {};
  const changes = new Changes(room).add(mail.patch.toString('latin1'));
  const time = Date.parse(mail.date);
  const remarkId = (line: string): string | undefined => (isRemark(line) ? claim(line) : undefined);
  return html`<section class="patch${reviewer && ' review'}" id="p${number}">
    <h2><small>${number}</small> ${patch ? subjectOf(patch) : mail.title}</h2>
    ${facts(html`<b>${clipped(mail.author, 100)}</b>`, !Number.isNaN(time) && moment(time), reviewer && reviewer.name !== mail.author && `sent as a review by ${clipped(reviewer.name, 100)}`)}
    ${message(clipped(mail.body.trim(), LONGEST_MESSAGE))}
    ${diffView(changes, { id: `p${number}f`, elsewhere: html`The mbox has it all.`, remarkId })}</section>\n`;
}
