import { Failure } from '../../../shared/errors/failure.ts';
import { parseMessageId } from '../../../shared/requests/mail/message-ids.ts';
import { haveSameSender, type PostedSeries, patchMailsOf, seriesTitleOf } from './posted-series.ts';
import type { ThreadMail } from './read-thread.ts';

/** Returns an id that is the same for all mails of one thread. */
type ThreadLookup = (mail: ThreadMail) => string;

/**
 * Returns a function that tells which thread a mail is in. Mails share a thread if one replies to the other, if they
 * are parts of one series, or if their Message-IDs from `git pr send` name the same request.
 */
export function createThreadLookup(mails: readonly ThreadMail[], postedSeries: readonly PostedSeries[]): ThreadLookup {
  // A union-find structure: following the links from any id of a thread ends at the same root.
  const links = new Map<string, string>();
  const rootOf = (id: string): string => {
    let root = id;
    for (let next = links.get(root); next !== undefined; next = links.get(root)) root = next;
    if (root !== id) links.set(id, root);
    return root;
  };
  const joinThreads = (a: string, b: string): void => {
    if (rootOf(a) !== rootOf(b)) links.set(rootOf(a), rootOf(b));
  };

  for (const { id, parents } of mails) {
    for (const relatedId of [id, ...parents]) {
      joinThreads(relatedId, id);
      const origin = parseMessageId(relatedId);
      if (origin) joinThreads(origin.request, id);
    }
  }
  for (const { mailsByNumber, firstMail } of postedSeries) {
    for (const { id } of mailsByNumber.values()) joinThreads(id, firstMail.id);
  }
  return ({ id }) => rootOf(id);
}

/** Throws unless each series is related to an earlier one: in the same thread, or a later version of it. */
export function requireSingleSeries(postedSeries: readonly PostedSeries[], threadOf: ThreadLookup): void {
  const [earliest, ...others] = postedSeries;
  if (!earliest) return;
  const related = [earliest];
  for (const series of others) {
    const isRelated = related.some(
      (earlier) => threadOf(earlier.firstMail) === threadOf(series.firstMail) || isLaterVersionOf(series, earlier),
    );
    if (!isRelated) {
      throw new Failure(
        `the input holds more than one series: '${seriesTitleOf(earliest)}' and '${seriesTitleOf(series)}'`,
        'import one thread at a time',
      );
    }
    related.push(series);
  }
}

/**
 * A new version in a thread of its own has the same sender, and the same title or a higher version and a common file.
 */
function isLaterVersionOf(series: PostedSeries, earlier: PostedSeries): boolean {
  if (!haveSameSender(series, earlier)) return false;
  if (seriesTitleOf(series) === seriesTitleOf(earlier)) return true;
  if (series.version <= earlier.version) return false;
  const earlierPaths = new Set(pathsInSeries(earlier));
  return pathsInSeries(series).some((path) => earlierPaths.has(path));
}

function pathsInSeries(series: PostedSeries): (string | undefined)[] {
  return patchMailsOf(series).flatMap(({ mail }) => mail.files.map(({ from, to }) => to ?? from));
}
