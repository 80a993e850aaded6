import { type Html, html } from '../html/html.ts';
import type { Link } from '../html/layout.ts';

export interface Slice<T> {
  readonly path: string;
  readonly items: readonly T[];
  readonly newer: string | undefined;
  readonly older: string | undefined;
}

const PAGE = 50;

/**
 * Cuts a list that starts with its newest item into pages. They are numbered from the oldest, so a new item changes the
 * front page alone, which has up to two pages' worth.
 */
export function paged<T>(items: readonly T[], front: string, numbered: (number: number) => string): Slice<T>[] {
  const full = Math.max(0, Math.floor(items.length / PAGE) - 1);
  const pathOf = (number: number): string | undefined =>
    number < 1 || number > full + 1 ? undefined : number > full ? front : numbered(number);
  return Array.from({ length: full + 1 }, (_, index) => ({
    path: pathOf(index + 1) ?? front,
    items: items.slice(index === full ? 0 : items.length - (index + 1) * PAGE, items.length - index * PAGE),
    newer: pathOf(index + 2),
    older: pathOf(index),
  }));
}

export function pager({ newer, older }: Slice<unknown>, link: Link): Html | false {
  return (
    (newer ?? older) !== undefined &&
    html`<nav class="pager" aria-label="Pages">${newer && html`<a href="${link(newer)}" rel="prev">← Newer</a>`}
      ${older && html`<a href="${link(older)}" rel="next">Older →</a>`}</nav>`
  );
}
