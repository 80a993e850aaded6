import { shortOid } from '../../../shared/git/refs.ts';
import { shellWord } from '../../../shared/process/quote.ts';
import type { Event, Person } from '../../../shared/requests/events.ts';
import { seriesOf, warningsAbout } from '../../../shared/requests/fold.ts';
import type { Remark } from '../../../shared/requests/remarks.ts';
import { clipped, commandLine, facts, moment, notice } from '../html/format.ts';
import { type Html, html, joined, type Piece } from '../html/html.ts';
import type { Link, Page } from '../html/layout.ts';
import { markdown } from '../html/markdown.ts';
import { personId } from '../notes.ts';
import { commitPage } from '../project.ts';
import { applyCommand, type Case, comparisonPage, heading, mboxBeside, revisionPage, suggestionPage } from './case.ts';
import { badge } from './lists.ts';
import { anchorOf, deedOf, revisionNumber, textAt, wordingOf } from './news.ts';
import { readRemarks, remarkBox, remarkList } from './remarks.ts';
import { patchList, warningNotices } from './series.ts';

/** The comments share a page's room evenly, so long ones cannot crowd later ones out. */
const ROOM = { page: 2_000_000, most: 100_000, least: 2000 };

/** A request's own page: where it stands, and all that has happened to it. */
export async function conversation(one: Case, link: Link): Promise<Page> {
  const { request, row, folder } = one;
  const current = request.revisions.length;
  const author = html`<a href="${link(`people/${personId(request.author.id)}.html`)}">${nameOf(request.author)}</a>`;
  const standing = facts(
    html`${badge(row.status)} by ${author}`,
    html`for <code>${request.target}</code>`,
    html`opened ${moment(request.created)}`,
  );
  const { open, made } = await readRemarks(one);
  const entries: Piece[] = [];
  for (const event of request.timeline)
    if (event.kind !== 'comment-edit') entries.push(await entryOf(one, link, event, made[event.id] ?? []));
  return {
    title: `${request.title} (#${one.label})`,
    tab: 'Requests',
    feeds: [{ title: 'This request', path: `${folder}feed.xml` }],
    body: html`${heading(one, link, `${folder}index.html`, current, standing)}
      ${one.landed && notice(html`Its patches are on <code>${request.target}</code>.`)}
      ${warningNotices(warningsAbout(request.revisions.at(-1)))}
      ${remarkBox(
        open,
        'open remark',
        remarkList(open, ({ revision }) => link(revisionPage(one, revision ?? current))),
      )}
      <ol class="timeline">${entries}</ol>
      ${current > 0 && commands(one, link)}`,
  };
}

async function entryOf(one: Case, link: Link, event: Event, remarks: readonly Remark[]): Promise<Html> {
  const { request, project } = one;
  const wording = wordingOf(request, event);
  const content = wording ? await prose(one, wording) : patchesOf(one, link, event, remarks);
  const tip = event.kind === 'status' && event.how && event.tip ? one.published(event.tip) : undefined;
  const line = html`<span>${nameOf(event.by)} ${deedOf(request, event)}${
    tip && html` at <a class="oid" href="${link(commitPage(project, tip))}">${shortOid(tip)}</a>`
  } </span>
    <a class="when" href="#${anchorOf(event)}">${wording && wording !== event.commit && 'edited · '}${moment(event.time)}</a>`;
  const kind = event.kind === 'status' ? event.status : event.kind;
  return content
    ? html`<li class="${kind}" id="${anchorOf(event)}"><div class="panel"><header>${line}</header>${content}</div></li>\n`
    : html`<li class="${kind}" id="${anchorOf(event)}"><p class="deed">${line}</p></li>\n`;
}

async function prose({ project, request, label }: Case, wording: string): Promise<Piece> {
  const text = await textAt(project, wording);
  const most = Math.max(ROOM.least, Math.min(ROOM.most, Math.floor(ROOM.page / request.comments.length)));
  if (text.trim() === '') return false;
  return html`<div class="prose">${await markdown(clipped(text, most))}</div>
    ${text.length > most && notice(html`This is cut short. <code>git pr show ${label}</code> has all of it.`)}`;
}

function patchesOf(one: Case, link: Link, event: Event, remarks: readonly Remark[]): Piece {
  if (event.kind === 'suggestion')
    return patchList(event.patches, link(suggestionPage(one, one.request.suggestions.indexOf(event) + 1)));
  if (event.kind !== 'revision' && event.kind !== 'review') return false;
  const number = revisionNumber(one.request, event);
  const page = revisionPage(one, number);
  const before = event.patches[0] ? seriesOf(one.request.revisions[number - 1]).indexOf(event.patches[0]) : 0;
  const list = patchList(event.patches, link(page), before + 1);
  if (event.kind === 'review') return [list, remarkList(remarks, () => link(page))];
  const links = [
    html`<a href="${link(page)}">Diff</a>`,
    number > 1 && html`<a href="${link(comparisonPage(one, number))}">Range-diff from revision ${number - 1}</a>`,
    html`<a href="${link(mboxBeside(page))}" download>mbox</a>`,
  ];
  return html`${list}<footer>${joined(links, ' · ')}</footer>`;
}

function commands(one: Case, link: Link): Html {
  const { request, label, project } = one;
  const { server } = project.profile;
  const page = revisionPage(one, request.revisions.length);
  const range = shellWord(`origin/${request.target}`);
  const send = (verb: string): Html =>
    commandLine(`git format-patch ${range} --stdout | ${server?.ssh} pr ${verb} ${label}`);
  return html`<h2>Take part</h2><dl class="commands">
    <dt>Apply <a href="${link(mboxBeside(page))}" download>its patches</a><dd>${applyCommand(one, page)}
    ${server && html`<dt>Comment<dd>${commandLine(`${server.ssh} comment ${label} < note.md`)}`}
    ${server && one.row.status === 'open' && html`<dt>Review, with a commit on top<dd>${send('review')}<dt>Send a new revision<dd>${send('add')}`}</dl>`;
}

/** A name is only a label, so a key's fingerprint goes with it. A mail address does not. */
function nameOf({ id, name }: Person): Html {
  return html`<b${id.startsWith('SHA256:') && html` title="${clipped(id, 100)}"`}>${clipped(name, 100)}</b>`;
}
