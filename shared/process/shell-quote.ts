/**
 * Quotes any text as one word for a shell. `!` is escaped outside the quotes, since csh expands it even inside them.
 */
export function shellQuote(word: string): string {
  return `'${word.replace(/['!]/g, (character) => `'\\${character}'`)}'`;
}

/** Quotes a word for a shell only if it has special characters. Use it for commands that the user may copy. */
export function shellQuoteIfNeeded(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : shellQuote(word);
}
