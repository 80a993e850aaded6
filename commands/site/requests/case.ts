import { tmpdir } from 'node:os';
import { objectFormatIn } from '../../../shared/git/config.ts';
import type { Oid } from '../../../shared/git/refs.ts';
import { type ScratchRepository, withScratchRepository } from '../../../shared/git/scratch.ts';
import { shellWord } from '../../../shared/process/quote.ts';
import type { Patch } from '../../../shared/requests/events.ts';
import type { Request } from '../../../shared/requests/fold.ts';
import { commandLine } from '../html/format.ts';
import { type Html, html } from '../html/html.ts';
import { encodePath, type Link, navigation } from '../html/layout.ts';
import type { Lookup } from '../output/part.ts';
import type { Project } from '../project.ts';
import type { Listed } from './listed.ts';

/** One request, while its pages are being made. */
export interface Case extends Listed {
  readonly project: Project;
  readonly request: Request;
  /** The commit that an id or a branch's ref stands for, if the site shows it. */
  readonly published: Lookup<Oid | undefined>;
}

export const REVIEW = html`<span class="badge review">review</span>`;

/** One request must not hold the whole site up for longer than this, with any one run of git. */
const PATIENCE_MS = 20_000;

export function revisionPage({ folder }: Listed, number: number): string {
  return `${folder}v${number}.html`;
}

export function comparisonPage({ folder }: Listed, number: number): string {
  return `${folder}v${number - 1}-v${number}.html`;
}

export function suggestionPage({ folder }: Listed, number: number): string {
  return `${folder}s${number}.html`;
}

export function mboxBeside(page: string): string {
  return page.replace(/html$/, 'mbox');
}

export function subjectOf({ subject, reviewer }: Patch): Html {
  return html`${subject}${reviewer && html` ${REVIEW}`}`;
}

/** The title, and the ways to look at one revision. `here` is the page that it is for. */
export function heading(one: Case, link: Link, here: string, revision: number, below?: Html): Html {
  const views: [string, string][] = [['Conversation', `${one.folder}index.html`]];
  if (revision > 0) views.push([`Revision ${revision}`, revisionPage(one, revision)]);
  if (revision > 1) views.push(['Range-diff', comparisonPage(one, revision)]);
  if (!views.some(([, path]) => path === here)) views.push(['Suggestion', here]);
  const choices = views.map(([label, path]) => ({ label, href: link(path), current: path === here }));
  return html`<h1>${one.request.title} <small>#${one.label}</small></h1>${below}${navigation('choices', 'Request', choices)}`;
}

/** The line that applies the mbox of a page. `options` choose that mbox on a patch server. */
export function applyCommand({ project, label }: Case, page: string, options = ''): Html {
  const [{ server }, { url }, mbox] = [project.profile, project.frame, mboxBeside(page)];
  if (server) return commandLine(`${server.ssh} pr print ${label}${options} | git am -3`);
  if (url) return commandLine(`curl -fsSL ${shellWord(url + encodePath(mbox))} | git am -3`);
  return commandLine(`git am -3 ${mbox.slice(mbox.lastIndexOf('/') + 1)}`);
}

export async function mboxFrom({ objects }: Project, blobs: readonly string[]): Promise<Buffer> {
  const parts: Buffer[] = [];
  for (const blob of blobs) parts.push(await objects.read(blob));
  return Buffer.concat(parts);
}

export function inScratch<T>({ source }: Project, work: (scratch: ScratchRepository) => Promise<T>): Promise<T> {
  const objectFormat = objectFormatIn(source.own);
  return withScratchRepository({ within: tmpdir(), lender: source, objectFormat }, (scratch) =>
    work({ ...scratch, git: (args, options) => scratch.git(args, { timeout: PATIENCE_MS, ...options }) }),
  );
}
