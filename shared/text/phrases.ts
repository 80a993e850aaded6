/** Formats a number with its noun, as in `1 hub` and `2 hubs`. */
export function formatCount(count: number, singular: string, plural = `${singular}s`): string {
  return `${count} ${count === 1 ? singular : plural}`;
}

/** Lists the first few items and counts the others, as in `a, b, c and 2 more`. */
export function listFirstFew(items: readonly string[], maxShown = 3): string {
  const shown = items.slice(0, maxShown).join(', ');
  return items.length > maxShown ? `${shown} and ${items.length - maxShown} more` : shown;
}
