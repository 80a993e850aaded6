import type { Command, Group } from './command.ts';
import { createYargs } from './yargs.ts';

/** Returns a "did you mean" hint if `typed` is close to one of the group's commands, and otherwise no hint. */
export async function suggestCommand(group: Group, typed: string): Promise<string[]> {
  const names = group.commands.map(({ name }) => name);
  const similar = await findSimilarName(typed, names);
  return similar === undefined ? [] : [`did you mean '${similar}'?`];
}

/** Returns a "did you mean" hint if `typed` is close to one of the command's options. `typed` has no dashes. */
export async function suggestOption(command: Command, typed: string): Promise<string[]> {
  const similar = await findSimilarName(typed, Object.keys(command.options ?? {}));
  return similar === undefined ? [] : [`did you mean '--${similar}'?`];
}

/** Asks yargs for the name that is closest to `typed`. It suggests only commands, so each name is declared as one. */
async function findSimilarName(typed: string, names: readonly string[]): Promise<string | undefined> {
  // yargs allows three edits, which would make any short word similar to `ls`. The first letter must match as well.
  const candidates = names.filter((name) => name[0] === typed[0]?.toLowerCase());
  if (candidates.length === 0) return undefined;

  let similar: string | undefined;
  const parser = await createYargs((message) => {
    similar ??= /^Did you mean (.*)\?$/.exec(message)?.[1];
  });
  for (const name of candidates) parser.command(name, false);
  parser.recommendCommands().parseSync([typed]);
  return similar;
}
