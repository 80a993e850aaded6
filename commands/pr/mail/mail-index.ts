import { type EventOf, LONGEST_TITLE, type Patch } from '../../../shared/requests/events.ts';
import { type Request, samePatches, seriesOf } from '../../../shared/requests/fold.ts';
import { mailKey, originOf } from '../../../shared/requests/message-id.ts';
import { describe } from '../series/read.ts';
import type { Letter } from './letters.ts';
import { type Posting, patchesOf, type Rank, rankOf, senderOf, titleOf } from './postings.ts';

/** A revision that the request has, or is about to get. */
export interface Entry {
  readonly id: string;
  readonly patches: readonly Patch[];
  /** With its reviews. */
  readonly printed: readonly Patch[];
  readonly isMailed: boolean;
}

/** What a reply answers: a patch of a revision, or with 0 its cover letter. */
export interface Answered {
  readonly revision: Entry;
  readonly number: number;
  /** The key of that mail. */
  readonly key: string;
}

export type Sent = Pick<EventOf<'posted'>, 'revision' | keyof Rank | 'sender' | 'title' | 'cover' | 'mails'>;

/** What a request knows of mail, kept up to date while an import is planned. */
export class MailIndex {
  readonly revisions: Entry[];
  readonly #sent: Sent[] = [];
  readonly #places = new Map<string, Answered>();
  readonly #owners = new Set<string>();
  readonly #events: Set<string>;

  constructor(request: Request | undefined) {
    const { revisions = [], comments = [], timeline = [], allowed = [] } = request ?? {};
    this.revisions = revisions.map((revision) => {
      const { id, patches, mail } = revision.event;
      return { id, patches, printed: seriesOf(revision), isMailed: mail !== undefined };
    });
    this.#events = new Set(timeline.map(({ id }) => id));
    for (const { event, postings } of revisions) {
      for (const sent of postings) this.note({ ...sent, revision: event.id });
      if (event.mail) this.#owners.add(event.mail.email.toLowerCase());
      else for (const { email, reviewer } of event.patches) if (!reviewer) this.#owners.add(email.toLowerCase());
    }
    for (const { id } of request ? [request.author, ...allowed] : []) this.#owners.add(id.replace(/^mailto:/, ''));
    for (const { event } of comments) {
      const answered = this.#places.get(event.answers ?? '');
      if (answered && event.mail && !this.#places.has(event.mail.key)) this.#places.set(event.mail.key, answered);
    }
  }

  /** The last posting of the newest revision that has any. */
  get latest(): Sent | undefined {
    const posted = new Set(this.#sent.map(({ revision }) => revision));
    const newest = this.revisions.findLast(({ id }) => posted.has(id));
    return this.#sent.findLast(({ revision }) => revision === newest?.id);
  }

  hasEvent(id: string): boolean {
    return this.#events.has(id);
  }

  knows({ id }: Letter): boolean {
    return this.#places.has(mailKey(id));
  }

  /** Whether its sender's patches replace the series, rather than being a suggestion. */
  isOwners({ first }: Posting): boolean {
    return this.revisions.length === 0 || this.#owners.has(first.from.email.toLowerCase()) || senderOf(first) === '';
  }

  /** Whoever sent a revision may send the next. */
  add(id: string, patches: readonly Patch[], { first }: Posting): void {
    this.revisions.push({ id, patches, printed: patches, isMailed: true });
    this.#owners.add(first.from.email.toLowerCase());
  }

  note(sent: Sent): void {
    const revision = this.revisions.find(({ id }) => id === sent.revision);
    if (!revision) return;
    this.#sent.push(sent);
    for (const [number, key] of [sent.cover, ...sent.mails].entries())
      if (key !== undefined) this.#places.set(key, { revision, number, key });
  }

  /** Whether `git pr send` sent it from here, and nobody has changed its diffs since. */
  isOwnCopy(posting: Posting): boolean {
    const entry = this.revisions.find(({ id }) => id === originOf(posting.first.id)?.revision);
    const changes = patchesOf(posting).map(({ mail }) => describe(mail).change);
    return (
      changes.length === posting.total && changes.every((change, index) => change === entry?.printed[index]?.change)
    );
  }

  /** The revision that a posting is a copy of. An old one that came by mail does not count: a version may go back to it. */
  copied(posting: Posting, patches: readonly Patch[]): Entry | undefined {
    const origin = originOf(posting.first.id);
    if (this.isOwnCopy(posting)) return this.revisions.find(({ id }) => id === origin?.revision);
    return this.revisions.findLast((entry, index) => {
      const mayBe = index === this.revisions.length - 1 || (!entry.isMailed && !origin);
      return mayBe && (samePatches(entry.patches, patches) || samePatches(entry.printed, patches));
    });
  }

  /** The nearest patch or cover letter above a reply. `all` has the mails of the thread by their ids. */
  answeredBy(reply: Letter, all: ReadonlyMap<string, Letter>, isPosted: (id: string) => boolean): Answered | undefined {
    const [queue, seen] = [[...reply.parents], new Set<string>()];
    for (let id = queue.shift(); id !== undefined; id = queue.shift()) {
      if (seen.has(id)) continue;
      seen.add(id);
      const [key, origin] = [mailKey(id), originOf(id)];
      const revision = this.revisions.find((entry) => entry.id === origin?.revision);
      const found = this.#places.get(key) ?? (revision && origin && { revision, number: origin.number, key });
      // A reply to a patch that is no part of a revision says nothing of those further up.
      if (found || isPosted(id)) return found;
      queue.unshift(...(all.get(id)?.parents ?? []));
    }
    return undefined;
  }
}

export function sentAs(posting: Posting, revision: string): Sent {
  const [cover, { first }] = [posting.slots.get(0), posting];
  return {
    ...{
      revision,
      ...rankOf(posting),
      sender: first.from.email.toLowerCase(),
      title: titleOf(posting).slice(0, LONGEST_TITLE),
    },
    cover: cover && mailKey(cover.id),
    mails: patchesOf(posting).map(({ id }) => mailKey(id)),
  };
}
