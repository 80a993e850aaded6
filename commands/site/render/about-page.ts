import type { CommitDetails } from '../../../shared/git/objects/read-history.ts';
import { shellQuoteIfNeeded } from '../../../shared/process/shell-quote.ts';
import type { RepositoryProfile } from '../load/profile.ts';
import { commitsFeedPath, requestsFeedPath } from '../paths.ts';
import { type RenderedReadme, renderReadmePanel } from './document.ts';
import { renderCommand, renderMetadata, renderNotice } from './elements.ts';
import { formatQuantity } from './format.ts';
import { type Html, html } from './html.ts';
import type { LinkTo, PageContent, RenderContext } from './layout.ts';
import { renderCommitRow } from './log.ts';

/** The About page, which is a repository's first page. */
export interface AboutPageData {
  readonly profile: RepositoryProfile;
  readonly defaultBranch: string | undefined;
  readonly counts: Readonly<Record<'commits' | 'branches' | 'tags' | 'openRequests', number>>;
  readonly contributingGuide: { readonly name: string; readonly page: string } | undefined;
  /** Undefined for an empty repository. */
  readonly latestCommit: CommitDetails | undefined;
  readonly readme: RenderedReadme | undefined;
}

export function renderAboutPage(page: AboutPageData, context: RenderContext): PageContent {
  const { profile, counts, latestCommit, readme } = page;
  const { link } = context;
  const { name, folder } = context.repository;
  const sectionLink = (section: string, text: string): Html =>
    html`<a href="${link(`${folder}${section}/index.html`)}">${text}</a>`;
  const sections = renderMetadata(
    sectionLink('log', formatQuantity(counts.commits, 'commit')),
    sectionLink('branches', formatQuantity(counts.branches, 'branch', 'branches')),
    sectionLink('tags', formatQuantity(counts.tags, 'tag')),
    sectionLink('requests', formatQuantity(counts.openRequests, 'open request')),
    html`<a href="#_contribute">how to contribute</a>`,
  );
  const latest = latestCommit
    ? html`<ul class="rows latest" aria-label="The latest commit">${renderCommitRow({ commit: latestCommit, tags: [] }, context)}</ul>`
    : renderNotice('This repository is empty.');
  return {
    title: name,
    tab: 'About',
    feeds: [
      { title: 'Commits', path: commitsFeedPath(folder) },
      { title: 'Requests', path: requestsFeedPath(folder) },
    ],
    body: html`<h1>${name}</h1>
      ${profile.description && html`<p class="lead">${profile.description}</p>`}
      ${sections}
      ${profile.cloneUrls.map((url) => renderCommand(`git clone ${shellQuoteIfNeeded(url)}`))}
      ${latest}
      ${readme && renderReadmePanel(readme, link)}
      <h2 id="_contribute">How to contribute</h2>${renderHowToContribute(page, link)}`,
  };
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
