/** The options of the verbs that end in free text, and whether each takes a value. */
const OPTIONS: Readonly<Record<string, Readonly<Record<string, boolean>>>> = {
  edit: { '--description': false, '--json': false },
  comment: { '--edit': true, '--json': false },
};

/**
 * Sorts the words of `pr edit` and `pr comment` into options and text. ssh drops quotes, so a title arrives as many
 * words. The verb's own options count before the text and after it; any other word is text, even one such as --force.
 */
export function separateText(verb: 'edit' | 'comment', words: readonly string[]): string[] {
  const takesValue = (word = ''): boolean | undefined =>
    word.includes('=') && OPTIONS[verb]?.[word.split('=', 1)[0] ?? ''] === true ? false : OPTIONS[verb]?.[word];
  const options: string[] = [];
  const operands: string[] = [];
  const rest = [...words];
  // Up to the first word of the text, an unknown option is an error for the parser to report.
  while (operands.length < 2 && rest.length > 0) {
    const word = rest.shift() ?? '';
    if (word === '--') return [...options, '--', ...operands, ...rest];
    if (!/^--?[a-z]\S*$/i.test(word)) operands.push(word);
    else options.push(word, ...(takesValue(word) === true ? rest.splice(0, 1) : []));
  }
  for (;;) {
    const length = takesValue(rest.at(-2)) === true ? 2 : takesValue(rest.at(-1)) === false ? 1 : 0;
    if (length === 0) return operands.length === 0 ? options : [...options, '--', ...operands, ...rest];
    options.push(...rest.splice(-length));
  }
}
