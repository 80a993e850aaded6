import type { IndexEntry } from '../../../shared/requests/index-entry.ts';
import { mailKey, parseMessageId, titleKey } from '../../../shared/requests/message-id.ts';
import type { Letter } from './letters.ts';
import { type Posting, titleOf } from './postings.ts';

type EntryMatcher = (entry: IndexEntry) => boolean;

/**
 * Returns the requests that a thread belongs to. It tries four tests, the most reliable first, and returns the matches
 * of the first test that has any.
 */
export function requestsFor(
  entries: readonly IndexEntry[],
  mails: readonly Letter[],
  postedSeries: readonly Posting[],
): IndexEntry[] {
  const seriesMailIds = postedSeries.flatMap(({ slots }) => [...slots.values()].map(({ id }) => id));
  const mentionedIds = mails.flatMap(({ id, parents }) => [id, ...parents]);
  const namedRequestIds = new Set(mentionedIds.map((id) => parseMessageId(id)?.request));
  const titleKeys = postedSeries.map((series) => titleKey(series.first.from.email, titleOf(series)));

  const hasSeriesMail = matchAnyKey(seriesMailIds.map(mailKey));
  const isNamedInMessageId: EntryMatcher = (entry) => entry.gist !== undefined && namedRequestIds.has(entry.id);
  const hasMentionedMail = matchAnyKey(mentionedIds.map(mailKey));
  const hasSameTitle = matchAnyKey(titleKeys);
  const isOpenWithSameTitle: EntryMatcher = (entry) => entry.gist?.status === 'open' && hasSameTitle(entry);

  for (const matches of [hasSeriesMail, isNamedInMessageId, hasMentionedMail, isOpenWithSameTitle]) {
    const matchingEntries = entries.filter(matches);
    if (matchingEntries.length > 0) return matchingEntries;
  }
  return [];
}

function matchAnyKey(keys: readonly string[]): EntryMatcher {
  const wantedKeys = new Set(keys);
  return (entry) => entry.gist?.keys.some((key) => wantedKeys.has(key)) === true;
}
