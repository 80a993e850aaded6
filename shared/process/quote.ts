/** One word for a shell, whatever it holds. `!` is kept out of the quotes for csh. */
export function quote(word: string): string {
  return `'${word.replace(/['!]/g, (character) => `'\\${character}'`)}'`;
}

/** A word for a command that the user may copy: quoted only when it has to be. */
export function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : quote(word);
}
