/** The arguments that we pass on to `git push`, `git pull` or `git fetch`. */
export interface GitArguments {
  /** The options, each followed by its value if that is a separate word. */
  readonly options: readonly string[];
  readonly operands: readonly string[];
}

type WrappedGitCommand = 'push' | 'pull' | 'fetch';

/** The long options of push, pull and fetch whose value may be the next word. */
const LONG_OPTIONS_WITH_VALUE = new Set([
  '--push-option',
  '--repo',
  '--receive-pack',
  '--exec',
  '--upload-pack',
  '--strategy',
  '--strategy-option',
  '--cleanup',
  '--depth',
  '--deepen',
  '--shallow-since',
  '--shallow-exclude',
  '--refmap',
  '--negotiation-tip',
  '--server-option',
  '--filter',
]);

/** Sorts the words of a command line into options and operands, as that git command would. */
export function splitGitArguments(words: readonly string[], gitCommand: WrappedGitCommand): GitArguments {
  const options: string[] = [];
  const operands: string[] = [];
  const remaining = [...words];
  for (let word = remaining.shift(); word !== undefined; word = remaining.shift()) {
    if (word === '--') return { options, operands: [...operands, ...remaining] };
    if (!word.startsWith('-')) {
      operands.push(word);
      continue;
    }
    options.push(word);
    const value = takesNextWord(word, gitCommand) ? remaining.shift() : undefined;
    if (value !== undefined) options.push(value);
  }
  return { options, operands };
}

/** Checks whether any of the named options is given, in any spelling that git accepts. */
export function hasOption({ options }: GitArguments, ...names: string[]): boolean {
  return options.some((word) =>
    names.some((name) => (name.startsWith('--') ? isLongOption(word, name) : includesShortOption(word, name))),
  );
}

function takesNextWord(option: string, gitCommand: WrappedGitCommand): boolean {
  if (LONG_OPTIONS_WITH_VALUE.has(option)) return true;
  if (gitCommand === 'push' && option === '--recurse-submodules') return true;
  if (gitCommand === 'fetch' && (option === '-j' || option === '--jobs')) return true;
  // -o, -s and -X take a value, also as the last of several short options. In `-Xours` the value is attached.
  const hasAttachedValue = /^-[osXS]./.test(option);
  return /^-[a-zA-Z]*[osX]$/.test(option) && !hasAttachedValue;
}

/** Checks whether `word` is that long option, or an abbreviation of at least three letters, with or without a value. */
function isLongOption(word: string, name: string): boolean {
  const given = word.replace(/=.*/s, '');
  return given === name || (given.length > '--xx'.length && name.startsWith(given));
}

/** Checks whether `word` is a group of short options, such as `-fq`, that includes this one. */
function includesShortOption(word: string, name: string): boolean {
  const withoutAttachedValue = word.replace(/[osXS].*/, '');
  return /^-[^-]/.test(word) && withoutAttachedValue.includes(name.slice(1));
}
