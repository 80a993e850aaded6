import type { IndexEntry } from '../../../shared/requests/index-entry.ts';
import { mailKey, originOf, titleKey } from '../../../shared/requests/message-id.ts';
import type { Letter } from './letters.ts';
import { type Posting, titleOf } from './postings.ts';

/** The requests that a thread belongs to, by the surest sign that points at any. */
export function requestsFor(
  cards: readonly IndexEntry[],
  letters: readonly Letter[],
  postings: readonly Posting[],
): IndexEntry[] {
  const mentioned = letters.flatMap(({ id, parents }) => [id, ...parents]);
  const origins = new Set(mentioned.map((id) => originOf(id)?.request));
  const holding = (keys: readonly string[]): ((card: IndexEntry) => boolean) => {
    const wanted = new Set(keys);
    return ({ gist }) => gist?.keys.some((key) => wanted.has(key)) === true;
  };
  const hasTitle = holding(postings.map((posting) => titleKey(posting.first.from.email, titleOf(posting))));
  const signs: ((card: IndexEntry) => boolean)[] = [
    holding(postings.flatMap(({ slots }) => [...slots.values()].map(({ id }) => mailKey(id)))),
    ({ id, gist }) => gist !== undefined && origins.has(id),
    holding(mentioned.map(mailKey)),
    (card) => card.gist?.status === 'open' && hasTitle(card),
  ];
  return signs.map((sign) => cards.filter(sign)).find((found) => found.length > 0) ?? [];
}
