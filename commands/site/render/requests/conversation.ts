import { shellQuoteIfNeeded } from '../../../../shared/process/shell-quote.ts';
import type { Person, RequestEvent, RequestStatus } from '../../../../shared/requests/events/event-format.ts';
import { type PatchRequest, patchesWithReviews, storedWarningsOf } from '../../../../shared/requests/request.ts';
import type { MergeRules } from '../../../../shared/requests/rules.ts';
import type { ConversationRemarks } from '../../load/requests/remarks.ts';
import type { CommentText, TimelineItem } from '../../load/requests/timeline.ts';
import { hashPersonId, mboxPath, personPath, rangeDiffPath, revisionPath, suggestionPath } from '../../paths.ts';
import { truncateWithEllipsis } from '../../text.ts';
import { urlFinderOf } from '../autolinks.ts';
import { renderCommand, renderCommitLink, renderMetadata, renderNotice } from '../elements.ts';
import { renderDateTime } from '../format.ts';
import { type Html, type HtmlContent, html, joinHtml } from '../html.ts';
import type { LinkTo, PageContent, RenderContext } from '../layout.ts';
import { renderMarkdown } from '../markdown/markdown.ts';
import {
  type RequestHeader,
  renderApplyCommand,
  renderPatchList,
  renderRequestTitle,
  renderRequestViews,
  renderStatusBadge,
  renderWarnings,
} from './elements.ts';
import { describeEvent, eventAnchor, revisionNumberOf } from './events.ts';
import { renderRemarkList, renderRemarkSection } from './remarks.ts';
import { renderUnmetRules, renderVerdictsAndChecks } from './verdicts.ts';

/** The main page of a request. */
export interface ConversationData {
  readonly header: RequestHeader;
  readonly request: PatchRequest;
  /** Unlike the request's own status, this is "accepted" if the request has landed. */
  readonly status: RequestStatus;
  readonly hasLanded: boolean;
  readonly rules: MergeRules;
  readonly timeline: readonly TimelineItem[];
  readonly remarks: ConversationRemarks;
}

/** Renders a request's main page: its status, its open remarks, and all that has happened to it. */
export async function renderConversationPage(page: ConversationData, context: RenderContext): Promise<PageContent> {
  const { header, request } = page;
  const { folder } = header;
  const { link } = context;
  const currentRevision = request.revisions.length;
  const author = html`<a href="${link(personPath(hashPersonId(request.author.id)))}">${renderPerson(request.author)}</a>`;
  const metadata = renderMetadata(
    html`${renderStatusBadge(page.status, request.draft)} by ${author}`,
    html`for <code>${request.target}</code>`,
    html`opened ${renderDateTime(request.created)}`,
  );
  const openRemarks = renderRemarkSection(page.remarks.open, 'open remark', {
    pageUrlOf: ({ revision }) => link(revisionPath(folder, revision ?? currentRevision)),
  });
  const items: Html[] = [];
  for (const item of page.timeline) items.push(await renderTimelineItem(page, item, context));
  return {
    title: `${request.title} (#${header.label})`,
    tab: 'Requests',
    feeds: [{ title: 'This request', path: `${folder}feed.xml` }],
    body: html`${renderRequestTitle(header)}${metadata}${renderRequestViews(header, `${folder}index.html`, currentRevision, link)}
      ${page.hasLanded && renderNotice(html`Its patches are on <code>${request.target}</code>.`)}
      ${renderWarnings(storedWarningsOf(request.revisions.at(-1)))}
      ${page.status === 'open' && renderUnmetRules(request, page.rules)}
      ${renderVerdictsAndChecks(request)}
      ${openRemarks}
      <ol class="timeline">${items}</ol>
      ${currentRevision > 0 && renderCommands(page, context)}`,
  };
}

/** Renders what stands in for the main page of a request that cannot be read. */
export function renderUnreadableRequestPage(header: RequestHeader): PageContent {
  const body = [renderRequestTitle(header), renderNotice('The patches of this request could not be read.')];
  return { title: header.title, tab: 'Requests', body };
}

async function renderTimelineItem(
  page: ConversationData,
  { event, text, mergedAt }: TimelineItem,
  context: RenderContext,
): Promise<Html> {
  const content = text
    ? await renderComment(text, page.header, event, context)
    : renderEventPatches(page, event, context.link);
  const anchor = eventAnchor(event);
  const mergeLink = mergedAt && html` at ${renderCommitLink(mergedAt, context)}`;
  const checkUrl = event.kind === 'comment' && event.check?.url;
  const checkLink = checkUrl && html` (<a href="${checkUrl}" rel="nofollow">details</a>)`;
  const summary = html`<span>${renderPerson(event.by)} ${describeEvent(page.request, event)}${mergeLink}${checkLink} </span>
    <a class="when" href="#${anchor}">${text?.isEdited && 'edited · '}${renderDateTime(event.time)}</a>`;
  const className = event.kind === 'status' ? event.status : event.kind;
  const body = content
    ? html`<div class="panel"><header>${summary}</header>${content}</div>`
    : html`<p class="deed">${summary}</p>`;
  return html`<li class="${className}" id="${anchor}">${body}</li>\n`;
}

async function renderComment(
  { markdown, isTruncated }: CommentText,
  { label }: RequestHeader,
  event: RequestEvent,
  context: RenderContext,
): Promise<Html | false> {
  if (markdown === '') return false;
  const options = { id: event.id, findUrl: urlFinderOf(context), reportIncomplete: context.reportIncomplete };
  return html`<div class="prose">${await renderMarkdown(markdown, options)}</div>
    ${isTruncated && renderNotice(html`This is cut short. <code>git pr show ${label}</code> has all of it.`)}`;
}

/** Renders the list of patches that an event brought, if it brought any. */
function renderEventPatches(
  { header, request, remarks }: ConversationData,
  event: RequestEvent,
  link: LinkTo,
): HtmlContent {
  const { folder } = header;
  if (event.kind === 'suggestion')
    return renderPatchList(event.patches, link(suggestionPath(folder, request.suggestions.indexOf(event) + 1)));
  if (event.kind !== 'revision' && event.kind !== 'review') return false;

  const number = revisionNumberOf(request, event);
  const path = revisionPath(folder, number);
  const [firstPatch] = event.patches;
  const precedingCount = firstPatch ? patchesWithReviews(request.revisions[number - 1]).indexOf(firstPatch) : 0;
  const list = renderPatchList(event.patches, link(path), precedingCount + 1);
  if (event.kind === 'review')
    return [list, renderRemarkList(remarks.made[event.id] ?? [], { pageUrlOf: () => link(path) })];
  const links = [
    html`<a href="${link(path)}">Diff</a>`,
    number > 1 && html`<a href="${link(rangeDiffPath(folder, number))}">Range-diff from revision ${number - 1}</a>`,
    html`<a href="${link(mboxPath(path))}" download>mbox</a>`,
  ];
  return html`${list}<footer>${joinHtml(links, ' · ')}</footer>`;
}

/** Renders the commands with which a visitor can apply the request, comment on it, review it or revise it. */
function renderCommands({ header, request, status }: ConversationData, context: RenderContext): Html {
  const { server, label, folder } = header;
  const path = revisionPath(folder, request.revisions.length);
  const renderSendCommand = (subcommand: string): Html =>
    renderCommand(
      `git format-patch ${shellQuoteIfNeeded(`origin/${request.target}`)} --stdout | ${server?.sshCommand} pr ${subcommand} ${label}`,
    );
  const takesPatches = server !== undefined && status === 'open';
  return html`<h2>Take part</h2><dl class="commands">
    <dt>Apply <a href="${context.link(mboxPath(path))}" download>its patches</a><dd>${renderApplyCommand(header, path, '', context)}
    ${server && html`<dt>Comment<dd>${renderCommand(`${server.sshCommand} comment ${label} < note.md`)}`}
    ${takesPatches && html`<dt>Review, with a commit on top<dd>${renderSendCommand('review')}<dt>Send a new revision<dd>${renderSendCommand('add')}`}</dl>`;
}

/** Renders a person's name. A name proves nothing, so a key's fingerprint is its tooltip. A mail address is never shown. */
function renderPerson({ id, name }: Person): Html {
  return html`<b${id.startsWith('SHA256:') && html` title="${truncateWithEllipsis(id, 100)}"`}>${truncateWithEllipsis(name, 100)}</b>`;
}
