import type { PagerLinks } from '../render/elements.ts';

/** One page of a long list. */
export interface ListPage<Item> extends PagerLinks {
  readonly path: string;
  /** The newest first. */
  readonly items: readonly Item[];
}

const PAGE_SIZE = 50;

/**
 * Splits a list that starts with its newest item into pages. The newest page is at `frontPath`, and has up to twice the
 * usual number of items. The others are `<numberedPrefix><n>.html`, counted from the oldest, so that a new item
 * usually changes only the newest page.
 */
export function paginate<Item>(items: readonly Item[], frontPath: string, numberedPrefix: string): ListPage<Item>[] {
  const pageCount = Math.max(1, Math.floor(items.length / PAGE_SIZE));
  const pathOf = (number: number): string => (number === pageCount ? frontPath : `${numberedPrefix}${number}.html`);
  const pages: ListPage<Item>[] = [];
  for (let number = 1; number <= pageCount; number++) {
    const isNewest = number === pageCount;
    const end = items.length - (number - 1) * PAGE_SIZE;
    pages.push({
      path: pathOf(number),
      items: items.slice(isNewest ? 0 : end - PAGE_SIZE, end),
      newer: isNewest ? undefined : pathOf(number + 1),
      older: number === 1 ? undefined : pathOf(number - 1),
    });
  }
  return pages;
}
