import { diffArrays } from 'diff';
import { type ChangedRanges, MAX_LINE_LENGTH } from './code-line.ts';

/** A word, a run of blanks, or any other character. */
const TOKEN = /[\w\x80-\uffff]+|\s+|./gs;
/** How many added lines are tried as the counterpart of a removed one. */
const MAX_CANDIDATES = 3;
const MIN_SIMILARITY = 0.6;
/** Lines that differ in more tokens than this get no marks. */
const MAX_EDIT_LENGTH = 40;

/**
 * Finds the words in which added lines differ from the removed lines that they replace, by the index of the line.
 * `signs` has the first character of each line of a hunk, and `texts` the rest.
 */
export function findChangedWords(signs: string, texts: readonly string[]): Map<number, ChangedRanges> {
  const changes = new Map<number, ChangedRanges>();
  const tokenLists: string[][] = [];
  const tokensOf = (index: number): string[] => {
    const text = texts[index] ?? '';
    tokenLists[index] ??= text.length > MAX_LINE_LENGTH ? [] : (text.match(TOKEN) ?? []);
    return tokenLists[index];
  };
  for (const match of signs.matchAll(/(-+)\\?(\+*)/g)) {
    const [whole, removed = '', added = ''] = match;
    const end = match.index + whole.length;
    let firstUnpaired = end - added.length;
    for (let old = match.index; old < match.index + removed.length && firstUnpaired < end; old++) {
      // Where as many lines are added as removed, a rewritten line must not keep later ones from their counterparts.
      if (added.length === removed.length)
        firstUnpaired = Math.max(firstUnpaired, end - added.length + old - match.index - 1);
      const oldTokens = new Set(tokensOf(old));
      let best: number | undefined;
      let bestSimilarity = MIN_SIMILARITY;
      for (let candidate = firstUnpaired; candidate < Math.min(end, firstUnpaired + MAX_CANDIDATES); candidate++) {
        const similarity = sharedLength(oldTokens, tokensOf(candidate)) / meanLength(texts[old], texts[candidate]);
        if (similarity > bestSimilarity) [best, bestSimilarity] = [candidate, similarity];
      }
      if (best === undefined) continue;
      const { inOld, inNew } = compareTokens(tokensOf(old), tokensOf(best));
      changes.set(old, inOld).set(best, inNew);
      firstUnpaired = best + 1;
    }
  }
  return changes;
}

/** Counts the characters of the tokens that the other line has too, apart from the indentation. */
function sharedLength(others: ReadonlySet<string>, tokens: readonly string[]): number {
  let length = 0;
  for (const token of tokens)
    if (others.has(token) && (token === ' ' || token.charCodeAt(0) > 32)) length += token.length;
  return length;
}

function meanLength(a = '', b = ''): number {
  return (a.trim().length + b.trim().length) / 2;
}

function compareTokens(older: string[], newer: string[]): Record<'inOld' | 'inNew', ChangedRanges> {
  const inOld = { offset: 0, ranges: [] as number[] };
  const inNew = { offset: 0, ranges: [] as number[] };
  for (const { value, added, removed } of diffArrays(older, newer, { maxEditLength: MAX_EDIT_LENGTH }) ?? []) {
    const { length } = value.join('');
    if (added || removed) {
      const { offset, ranges } = added ? inNew : inOld;
      // Two changes with one character between them read better as one.
      if (offset - (ranges.at(-1) ?? -2) <= 1) ranges.splice(-1, 1, offset + length);
      else ranges.push(offset, offset + length);
    }
    if (!added) inOld.offset += length;
    if (!removed) inNew.offset += length;
  }
  return { inOld: inOld.ranges, inNew: inNew.ranges };
}
