import type { Event } from '../../../shared/requests/events.ts';
import type { Request } from '../../../shared/requests/fold.ts';
import { FEED_LENGTH, LONGEST_NEWS, latest, type News } from '../html/feed.ts';
import { amount, clipped } from '../html/format.ts';
import type { Project } from '../project.ts';
import { type Listed, loadRequests } from './listed.ts';

/** News whose text may still have to be read, from the event commit `written`. */
interface Draft extends News {
  readonly written: string | undefined;
}

/** Gathers what has happened on requests. Each one's log is read once, however many feeds it is in. */
export class Newsroom {
  readonly #project: Project;
  readonly #drafts = new Map<string, Draft[]>();

  constructor(project: Project) {
    this.#project = project;
  }

  learn(listed: Listed, request: Request): void {
    // A first revision comes with the opening, and an edit of a comment shows in the comment.
    const events = request.timeline.filter(
      (event) => event !== request.revisions[0]?.event && event.kind !== 'comment-edit',
    );
    const drafts = latest(events.reverse()).map((event) => ({
      id: `request:${request.id}:${event.id}`,
      title: `${listed.row.name} ${clipped(request.title, 200)}: ${clipped(event.by.name, 100)} ${deedOf(request, event)}`,
      ...{
        path: `${listed.folder}index.html`,
        anchor: anchorOf(event),
        time: event.time,
        author: clipped(event.by.name, 100),
      },
      text: 'patches' in event ? event.patches.map(({ subject }) => subject).join('\n') : '',
      written: wordingOf(request, event),
    }));
    this.#drafts.set(listed.card.id, drafts);
  }

  async about(requests: readonly Listed[]): Promise<News[]> {
    const unknown = requests.filter((listed) => !this.#drafts.has(listed.card.id));
    for (const [listed, request] of await loadRequests(this.#project, unknown)) this.learn(listed, request);
    const news: News[] = [];
    for (const { written, text, ...rest } of latest(
      requests.flatMap((listed) => this.#drafts.get(listed.card.id) ?? []),
    ))
      news.push({ ...rest, text: clipped(written ? await textAt(this.#project, written) : text, LONGEST_NEWS) });
    return news;
  }
}

/** The latest events are all in the requests that changed last. */
export function lastChanged(requests: readonly Listed[], most = FEED_LENGTH): Listed[] {
  return requests.toSorted((a, b) => b.row.updated - a.row.updated).slice(0, most);
}

export function anchorOf({ id }: Event): string {
  return `e-${id}`;
}

/** The commit that has the present text of a description or comment. */
export function wordingOf(request: Request, event: Event): string | undefined {
  if (event.kind === 'opened') return request.description;
  if (event.kind !== 'comment') return undefined;
  return (request.comments.find((comment) => comment.event === event)?.edits.at(-1) ?? event).commit;
}

export async function textAt({ objects }: Project, commit: string): Promise<string> {
  return (await objects.find(`${commit}:text`))?.bytes.toString() ?? '';
}

/** The number of the revision that an event adds, reviews or merges. */
export function revisionNumber({ revisions }: Request, event: Event): number {
  const id = 'revision' in event ? event.revision : event.id;
  const index = revisions.findIndex((revision) => [revision.event, ...revision.reviews].some((one) => one.id === id));
  return index + 1 || revisions.length;
}

/** What follows the name of whoever did it. A name in a mail proves nothing, so its source is given. */
export function deedOf(request: Request, event: Event): string {
  return `${describe(request, event)}${'mail' in event && event.mail ? ' by mail' : ''}`;
}

function describe(request: Request, event: Event): string {
  const revision = (): string => `revision ${revisionNumber(request, event)}`;
  switch (event.kind) {
    case 'opened':
      return 'opened the request';
    case 'revision':
      return `sent ${revision()}`;
    case 'review':
      return `reviewed ${revision()}`;
    case 'suggestion':
      return `made suggestion ${request.suggestions.indexOf(event) + 1}`;
    case 'trailers':
      return `added the trailers of replies to ${revision()}`;
    case 'comment':
      return event.resolves ? `resolved ${amount(event.resolves.length, 'remark')}` : 'commented';
    case 'edit':
      return event.title === undefined
        ? 'edited the description'
        : `changed the title to “${clipped(event.title, 200)}”${event.description ? ' and edited the description' : ''}`;
    case 'allow':
      return `${event.allowed ? 'let' : 'no longer lets'} ${clipped(event.person.name, 100)} revise the request`;
    case 'status':
      if (event.how === 'merged') return `merged ${revision()} into ${request.target}`;
      if (event.how === 'landed') return `found its patches on ${request.target}`;
      return `${event.status === 'open' ? 'reopened' : event.status} the request`;
    default:
      return 'changed the request';
  }
}
