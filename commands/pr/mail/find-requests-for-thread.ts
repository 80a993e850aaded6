import type { IndexEntry } from '../../../shared/requests/index/index-entry.ts';
import { mailKey, parseMessageId, titleKey } from '../../../shared/requests/mail/message-ids.ts';
import { type PostedSeries, seriesTitleOf } from './posted-series.ts';
import type { ThreadMail } from './read-thread.ts';

type EntryMatcher = (entry: IndexEntry) => boolean;

/**
 * Returns the requests that a thread belongs to. It tries four tests, the most reliable first, and returns the matches
 * of the first test that has any.
 */
export function findRequestsForThread(
  entries: readonly IndexEntry[],
  mails: readonly ThreadMail[],
  postedSeries: readonly PostedSeries[],
): IndexEntry[] {
  const seriesMailIds = postedSeries.flatMap(({ mailsByNumber }) => [...mailsByNumber.values()].map(({ id }) => id));
  const mentionedIds = mails.flatMap(({ id, parents }) => [id, ...parents]);
  const namedRequestIds = new Set(mentionedIds.map((id) => parseMessageId(id)?.request));
  const titleKeys = postedSeries.map((series) => titleKey(series.firstMail.from.email, seriesTitleOf(series)));

  const hasSeriesMail = matchAnyKey(seriesMailIds.map(mailKey));
  const isNamedInMessageId: EntryMatcher = (entry) => entry.summary !== undefined && namedRequestIds.has(entry.id);
  const hasMentionedMail = matchAnyKey(mentionedIds.map(mailKey));
  const hasSameTitle = matchAnyKey(titleKeys);
  const isOpenWithSameTitle: EntryMatcher = (entry) => entry.summary?.status === 'open' && hasSameTitle(entry);

  for (const matches of [hasSeriesMail, isNamedInMessageId, hasMentionedMail, isOpenWithSameTitle]) {
    const matchingEntries = entries.filter(matches);
    if (matchingEntries.length > 0) return matchingEntries;
  }
  return [];
}

function matchAnyKey(keys: readonly string[]): EntryMatcher {
  const wantedKeys = new Set(keys);
  return (entry) => entry.summary?.keys.some((key) => wantedKeys.has(key)) === true;
}
