import type { Argv } from 'yargs';

/**
 * Returns a new yargs parser that leaves words as they were typed, prints nothing and never exits the process. Instead
 * it passes each of its error messages to `onError`, in English whatever the locale. Parsing continues unless
 * `onError` throws.
 */
export async function createYargs(onError: (message: string) => void): Promise<Argv> {
  // Help, Tab completion and commands without arguments do not need yargs, which is slow to load.
  const { default: yargs } = await import('yargs');
  return yargs()
    .parserConfiguration({
      'camel-case-expansion': false,
      'dot-notation': false,
      // An option takes the next word as its value even if that word starts with a dash, as in git.
      'nargs-eats-options': true,
      'parse-numbers': false,
      'parse-positional-numbers': false,
    })
    .locale('en')
    .help(false)
    .version(false)
    .exitProcess(false)
    .fail((message) => onError(message));
}
