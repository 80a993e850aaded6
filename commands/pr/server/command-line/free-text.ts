type FreeTextCommand = 'edit' | 'comment';

/** The options of the subcommands that end in free text. */
const OPTIONS: Readonly<Record<FreeTextCommand, { flags: readonly string[]; withValue: readonly string[] }>> = {
  edit: { flags: ['--description', '--json'], withValue: ['--target'] },
  comment: { flags: ['--json'], withValue: ['--edit'] },
};

const LOOKS_LIKE_OPTION = /^--?[a-z]\S*$/i;

/**
 * Reorders the arguments of `pr edit` or `pr comment` into `<options> -- <request> <text>`. ssh drops quotes, so a
 * title arrives as many words. The subcommand's own options are recognized before the text and after it. Any other word
 * is text, even one such as `--force`.
 */
export function separateText(subcommand: FreeTextCommand, words: readonly string[]): string[] {
  const options: string[] = [];
  const operands: string[] = [];
  const rest = [...words];
  // The first two operands are the request and the first word of the text. An unknown option before them is kept as an
  // option, so that the parser reports it.
  while (operands.length < 2 && rest.length > 0) {
    const word = rest.shift() ?? '';
    if (word === '--') return [...options, '--', ...operands, ...rest];
    if (!LOOKS_LIKE_OPTION.test(word)) operands.push(word);
    else if (OPTIONS[subcommand].withValue.includes(word)) options.push(word, ...rest.splice(0, 1));
    else options.push(word);
  }
  let length = trailingOptionLength(subcommand, rest);
  while (length > 0) {
    options.push(...rest.splice(-length));
    length = trailingOptionLength(subcommand, rest);
  }
  return operands.length === 0 ? options : [...options, '--', ...operands, ...rest];
}

/** Returns how many words the option at the end of `words` has, or 0 if they do not end in an option. */
function trailingOptionLength(subcommand: FreeTextCommand, words: readonly string[]): number {
  const { flags, withValue } = OPTIONS[subcommand];
  if (withValue.includes(words.at(-2) ?? '')) return 2;
  const last = words.at(-1) ?? '';
  return flags.includes(last) || withValue.some((option) => last.startsWith(`${option}=`)) ? 1 : 0;
}
