import { type EventOf, MAX_TITLE_LENGTH, type PatchSummary } from '../../../shared/requests/events/event-format.ts';
import { mailKey, parseMessageId } from '../../../shared/requests/mail/message-ids.ts';
import {
  areSamePatches,
  type PatchRequest,
  patchesWithReviews,
  type Revision,
} from '../../../shared/requests/request.ts';
import { summarizePatch } from '../series/read/summarize-patch.ts';
import {
  type PostedSeries,
  patchMailsOf,
  type SeriesVersionInfo,
  senderAddressOf,
  seriesTitleOf,
  versionInfoOf,
} from './posted-series.ts';
import type { ThreadMail } from './read-thread.ts';

/** A revision that the request has, or that the running import is about to add. */
export interface IndexedRevision {
  /** The id of the revision's event. */
  readonly id: string;
  readonly patches: readonly PatchSummary[];
  /** The revision's patches followed by those of its reviews, as `git pr print` and `git pr send` give them. */
  readonly printedPatches: readonly PatchSummary[];
  /** Whether the revision was imported from mail. */
  readonly isImported: boolean;
}

/** The patch or cover letter that a reply answers. */
export interface ReplyTarget {
  readonly revision: IndexedRevision;
  /** The number of the patch, or 0 for the cover letter. */
  readonly number: number;
  /** The `mailKey` of the patch or cover letter. */
  readonly key: string;
}

/** The fields of a `posted` event, which records the mails in which a revision was posted. */
type PostedEventFields = Pick<
  EventOf<'posted'>,
  'revision' | keyof SeriesVersionInfo | 'sender' | 'title' | 'cover' | 'mails'
>;

/**
 * Tells which mails a request already has, and which revision and patch each belongs to. An import adds to the index as
 * it plans events, so that later mails of the same thread find the earlier ones.
 */
export class MailIndex {
  readonly revisions: IndexedRevision[] = [];
  readonly #posted: PostedEventFields[] = [];
  /** For the key of each known mail, what a reply to that mail answers. */
  readonly #replyTargets = new Map<string, ReplyTarget>();
  /** The addresses whose patches become revisions. Anybody else's become suggestions. */
  readonly #ownerAddresses = new Set<string>();
  readonly #eventIds = new Set<string>();

  /** `request` is undefined if the thread opens a new request. */
  constructor(request: PatchRequest | undefined) {
    if (!request) return;
    for (const { id } of request.timeline) this.#eventIds.add(id);
    for (const { id } of [request.author, ...request.allowed]) this.#ownerAddresses.add(id.replace(/^mailto:/, ''));
    for (const revision of request.revisions) this.#addStoredRevision(revision);

    // A reply to an imported comment answers the same patch as that comment.
    for (const { event } of request.comments) {
      const target = this.#replyTargets.get(event.answers ?? '');
      if (target && event.mail && !this.#replyTargets.has(event.mail.key))
        this.#replyTargets.set(event.mail.key, target);
    }
  }

  /** The last `posted` event of the newest revision that has one. */
  get latestPosted(): PostedEventFields | undefined {
    const postedRevisionIds = new Set(this.#posted.map(({ revision }) => revision));
    const newest = this.revisions.findLast(({ id }) => postedRevisionIds.has(id));
    return this.#posted.findLast(({ revision }) => revision === newest?.id);
  }

  /** Checks whether the request's timeline had this event before the import. */
  hasEvent(id: string): boolean {
    return this.#eventIds.has(id);
  }

  /** Checks whether the mail is a known patch or cover letter, or an imported reply to one. */
  includesMail({ id }: ThreadMail): boolean {
    return this.#replyTargets.has(mailKey(id));
  }

  /** Checks whether the sender of a series may revise the request. Mails that were never sent count as an owner's. */
  isFromOwner({ firstMail }: PostedSeries): boolean {
    return (
      this.revisions.length === 0 ||
      this.#ownerAddresses.has(firstMail.from.email.toLowerCase()) ||
      senderAddressOf(firstMail) === ''
    );
  }

  /** Adds a revision that the import is about to record. Its sender may then send the next one too. */
  addPlannedRevision(id: string, patches: readonly PatchSummary[], { firstMail }: PostedSeries): void {
    this.revisions.push({ id, patches, printedPatches: patches, isImported: true });
    this.#ownerAddresses.add(firstMail.from.email.toLowerCase());
  }

  /** Adds the mails in which a revision was posted, so that replies to them find their patches. */
  addPostedMails(posted: PostedEventFields): void {
    const revision = this.#findRevision(posted.revision);
    if (!revision) return;
    this.#posted.push(posted);
    for (const [number, key] of [posted.cover, ...posted.mails].entries()) {
      if (key !== undefined) this.#replyTargets.set(key, { revision, number, key });
    }
  }

  /** Checks whether `git pr send` sent this series from one of the request's revisions, and its diffs are unchanged. */
  wasSentFromRequest(series: PostedSeries): boolean {
    const revision = this.#findRevision(parseMessageId(series.firstMail.id)?.revision);
    const changes = patchMailsOf(series).map(({ mail }) => summarizePatch(mail).change);
    const isWholeSeries = changes.length === series.total;
    return isWholeSeries && changes.every((change, index) => change === revision?.printedPatches[index]?.change);
  }

  /**
   * Returns the revision of which a posted series is a copy, or undefined if the series is a new revision. An earlier
   * revision that was itself imported does not count, because a new version may go back to the patches of an old one.
   */
  findCopiedRevision(series: PostedSeries, patches: readonly PatchSummary[]): IndexedRevision | undefined {
    const origin = parseMessageId(series.firstMail.id);
    if (this.wasSentFromRequest(series)) return this.#findRevision(origin?.revision);
    return this.revisions.findLast((revision, index) => {
      const isCurrentRevision = index === this.revisions.length - 1;
      // A series from `git pr send` names its own revision, so it is no copy of another old one.
      const mayHaveBeenMailedByHand = !revision.isImported && !origin;
      if (!isCurrentRevision && !mayHaveBeenMailedByHand) return false;
      return areSamePatches(revision.patches, patches) || areSamePatches(revision.printedPatches, patches);
    });
  }

  /**
   * Returns the nearest patch or cover letter above a reply in its thread, or undefined if that belongs to no revision.
   * `isSeriesMail` tells whether a Message-ID is that of a patch or cover letter in the thread.
   */
  findReplyTarget(
    reply: ThreadMail,
    mailsById: ReadonlyMap<string, ThreadMail>,
    isSeriesMail: (id: string) => boolean,
  ): ReplyTarget | undefined {
    const ancestorIds = [...reply.parents];
    const visitedIds = new Set<string>();
    for (let id = ancestorIds.shift(); id !== undefined; id = ancestorIds.shift()) {
      if (visitedIds.has(id)) continue;
      visitedIds.add(id);
      const target = this.#replyTargetFor(id);
      if (target) return target;
      // A reply to a patch that is not part of a revision, such as a suggestion, is not about the patches above that.
      if (isSeriesMail(id)) return undefined;
      const ancestor = mailsById.get(id);
      if (ancestor) ancestorIds.unshift(...ancestor.parents);
    }
    return undefined;
  }

  /** Looks a mail up among the known ones, or else by what `git pr send` encoded in its Message-ID. */
  #replyTargetFor(messageId: string): ReplyTarget | undefined {
    const key = mailKey(messageId);
    const knownTarget = this.#replyTargets.get(key);
    if (knownTarget) return knownTarget;
    const origin = parseMessageId(messageId);
    const revision = this.#findRevision(origin?.revision);
    return origin && revision ? { revision, number: origin.number, key } : undefined;
  }

  #addStoredRevision(revision: Revision): void {
    const { id, patches, mail } = revision.event;
    this.revisions.push({ id, patches, printedPatches: patchesWithReviews(revision), isImported: mail !== undefined });
    for (const posted of revision.postedEvents) this.addPostedMails({ ...posted, revision: id });
    // An imported revision is owned by its sender, and any other by the authors of its patches.
    const owners = mail ? [mail] : patches.filter(({ reviewer }) => !reviewer);
    for (const { email } of owners) this.#ownerAddresses.add(email.toLowerCase());
  }

  #findRevision(id: string | undefined): IndexedRevision | undefined {
    return this.revisions.find((revision) => revision.id === id);
  }
}

/** Returns the fields of the `posted` event that links the mails of a series to a revision. */
export function postedEventFieldsOf(series: PostedSeries, revisionId: string): PostedEventFields {
  const cover = series.mailsByNumber.get(0);
  return {
    revision: revisionId,
    ...versionInfoOf(series),
    sender: series.firstMail.from.email.toLowerCase(),
    title: seriesTitleOf(series).slice(0, MAX_TITLE_LENGTH),
    cover: cover && mailKey(cover.id),
    mails: patchMailsOf(series).map(({ id }) => mailKey(id)),
  };
}
