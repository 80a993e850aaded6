import type { CommitDetails } from '../../../shared/git/objects/read-history.ts';
import { shellQuoteIfNeeded } from '../../../shared/process/shell-quote.ts';
import { requestFolder } from '../../../shared/site/page-folders.ts';
import type { RequestRow } from '../cache/state-files.ts';
import type { RepositoryProfile } from '../load/profile.ts';
import { commitPath, commitsFeedPath, requestsFeedPath, tagsFeedPath } from '../paths.ts';
import { truncateWithEllipsis } from '../text.ts';
import { type RenderedReadme, renderReadmePanel } from './document.ts';
import { type NamedPage, renderCommand, renderMetadata, renderNotice } from './elements.ts';
import { formatQuantity, renderDate } from './format.ts';
import { type Html, type HtmlContent, html, joinHtml } from './html.ts';
import { encodePath, type LinkTo, type PageContent, type RenderContext } from './layout.ts';
import { type Archive, renderArchiveLink } from './tag.ts';

/** The About page, which is a repository's first page. */
export interface AboutPageData {
  readonly profile: RepositoryProfile;
  readonly defaultBranch: string | undefined;
  readonly counts: Readonly<Record<'commits' | 'branches' | 'tags' | 'openRequests', number>>;
  readonly contributingGuide: { readonly name: string; readonly page: string } | undefined;
  /** The folder from which git can clone, if the site has one. */
  readonly cloneFolder: string | undefined;
  readonly licences: readonly NamedPage[];
  /** The latest tag. */
  readonly release: (NamedPage & { readonly time: number; readonly archive: Archive | undefined }) | undefined;
  readonly recentCommits: readonly CommitDetails[];
  readonly recentRequests: readonly RequestRow[];
  readonly readme: RenderedReadme | undefined;
}

export function renderAboutPage(page: AboutPageData, context: RenderContext): PageContent {
  const { profile, counts, licences, recentCommits, readme } = page;
  const { link } = context;
  const { name, folder } = context.repository;
  const sectionLink = (section: string, text: string): Html =>
    html`<a href="${link(`${folder}${section}/index.html`)}">${text}</a>`;
  const sections = renderMetadata(
    sectionLink('log', formatQuantity(counts.commits, 'commit')),
    sectionLink('branches', formatQuantity(counts.branches, 'branch', 'branches')),
    sectionLink('tags', formatQuantity(counts.tags, 'tag')),
    sectionLink('requests', formatQuantity(counts.openRequests, 'open request')),
    licences.length > 0 &&
      html`licence: ${joinHtml(
        licences.map((licence) => html`<a href="${link(licence.page)}">${licence.name}</a>`),
        ', ',
      )}`,
    html`<a href="#_contribute">how to contribute</a>`,
  );
  return {
    title: name,
    tab: 'About',
    feeds: [
      { title: 'Commits', path: commitsFeedPath(folder) },
      { title: 'Tags', path: tagsFeedPath(folder) },
      { title: 'Requests', path: requestsFeedPath(folder) },
    ],
    body: html`<h1>${name}</h1>
      ${profile.description && html`<p class="lead">${profile.description}</p>`}
      ${sections}
      ${renderCloneCommands(page, context)}
      ${recentCommits.length === 0 && renderNotice(counts.tags > 0 ? 'This repository has tags, but no branch.' : 'This repository is empty.')}
      <div class="about">${renderRelease(page, link)}
      <div class="readme">${readme && renderReadmePanel(readme, link)}
      <h2 id="_contribute">How to contribute</h2>${renderHowToContribute(page, link)}</div>
      ${renderRecentActivity(page, context)}</div>`,
  };
}

/** The site's own clone comes last. Its address is known only if the site's is. */
function renderCloneCommands({ profile, cloneFolder }: AboutPageData, { url }: RenderContext): HtmlContent {
  const path = cloneFolder?.slice(0, -1);
  const urls = new Set([...profile.cloneUrls, ...(path && url ? [url + encodePath(path)] : [])]);
  return [
    [...urls].map((cloneUrl) => renderCommand(`git clone ${shellQuoteIfNeeded(cloneUrl)}`)),
    path && !url && renderMetadata(html`To clone over HTTP, add <code>${path}</code> to the address of this site.`),
  ];
}

function renderRelease({ release }: AboutPageData, link: LinkTo): HtmlContent {
  if (!release) return false;
  return html`<section class="side"><h2>Latest release</h2>
    <p><a href="${link(release.page)}"><b>${release.name}</b></a> <small>${renderDate(release.time)}</small></p>
    ${release.archive && html`<p>${renderArchiveLink(release.archive, link)}</p>`}</section>`;
}

function renderRecentActivity(
  { recentCommits, recentRequests }: AboutPageData,
  { link, repository }: RenderContext,
): HtmlContent {
  const events = [
    ...recentCommits.map(({ oid, subject, author, committed }) => ({
      title: subject,
      page: commitPath(repository.folder, oid),
      origin: author,
      time: committed,
    })),
    ...recentRequests.map(({ name, title, status, updated }) => ({
      title,
      page: `${requestFolder(name)}index.html`,
      origin: `${status} request`,
      time: updated,
    })),
  ];
  if (events.length === 0) return false;
  const rows = events
    .sort((a, b) => b.time - a.time)
    .map(
      ({ title, page, origin, time }) => html`<li><div><a href="${link(page)}">${truncateWithEllipsis(title, 60)}</a>
      ${renderMetadata(truncateWithEllipsis(origin, 100), renderDate(time))}</div></li>`,
    );
  return html`<section class="side"><h2>Recent activity</h2><ul class="rows">${rows}</ul></section>`;
}

function renderHowToContribute(page: AboutPageData, link: LinkTo): Html {
  const { contributingGuide: guide, defaultBranch = 'main' } = page;
  const { server } = page.profile;
  const guideLink = guide && html`Start with <a href="${link(guide.page)}">${guide.name}</a>. `;
  const formatPatch = `git format-patch ${shellQuoteIfNeeded(`origin/${defaultBranch}`)} --stdout`;
  if (!server) {
    return html`<p>${guideLink}Commit your change in a clone, and send its patches to the maintainers:</p>
      ${renderCommand(`${formatPatch} > change.mbox`)}`;
  }
  return html`<p>${guideLink}You need no account, only an SSH key. Commit your change in a clone, and open a request:</p>
    ${renderCommand(`${formatPatch} | ${server.sshCommand} pr create ${server.repositoryName}`)}
    <p>Or push it:</p>${renderCommand(`git push origin ${shellQuoteIfNeeded(`HEAD:refs/for/${defaultBranch}`)}`)}
    <p>For everything else that the server can do:</p>${renderCommand(`${server.sshCommand} help`)}`;
}
