/** Parses a size into bytes. As in git's config, k, m and g count in 1024s, however they are spelt. */
export function parseSize(text: string): number | undefined {
  const [, number, unit = ''] = /^(\d+(?:\.\d+)?)\s*(?:([kmg])(?:i?b)?|b|bytes)?$/i.exec(text) ?? [];
  if (number === undefined) return undefined;
  const exponent = ['', 'k', 'm', 'g'].indexOf(unit.toLowerCase());
  return Math.min(Math.round(Number(number) * 1024 ** exponent), Number.MAX_SAFE_INTEGER);
}
