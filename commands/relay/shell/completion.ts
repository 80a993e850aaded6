import { readdirSync } from 'node:fs';
import type { CompleterResult } from 'node:readline';
import { resolveFromCwd } from '../../../shared/files/paths.ts';
import { executableCommand } from '../../../shared/process/installed-files.ts';
import { runProgram } from '../../../shared/process/run.ts';
import { chooseProgram, PROGRAM_NAMES, splitCommandLine } from './command-line.ts';

/** The first line of `__complete`'s output if the word is a path. */
const COMPLETE_FILES = ':files';

/** Returns the completions of a line's last word, and that word as it was typed. After any error it returns none. */
export async function completeLine(line: string, builtIns: readonly string[]): Promise<CompleterResult> {
  try {
    const typedWord = /(?:\\.|\S)*$/.exec(line)?.[0] ?? '';
    const previousWords = splitCommandLine(line.slice(0, line.length - typedWord.length));
    const [prefix = ''] = splitCommandLine(typedWord);
    const candidates = new Set(await listCandidates(previousWords, prefix, builtIns));
    const completions = [...candidates].filter((word) => word !== '' && word.startsWith(prefix)).map(escapeWord);
    // A single completion ends the word, unless it is a folder.
    const endsWord = completions.length === 1 && !completions[0]?.endsWith('/');
    return [endsWord ? [`${completions[0]} `] : completions.sort(), typedWord];
  } catch {
    return [[], ''];
  }
}

/** Returns the words that may follow `previousWords`, by asking the program that the line is for. */
async function listCandidates(
  previousWords: readonly string[],
  prefix: string,
  builtIns: readonly string[],
): Promise<string[]> {
  const [verb] = previousWords;
  if (verb === 'cd' || verb === 'adopt') return listPaths(prefix);
  const isFirstWord = previousWords.length === (verb === 'git' ? 1 : 0);
  const { program, args } = isFirstWord
    ? { program: 'git-relay', args: [prefix] }
    : chooseProgram([...previousWords, prefix]);
  const [node, script] = executableCommand(program);
  const { stdout } = await runProgram(node, [script, '__complete', ...args]);
  const lines = stdout.split('\n');
  if (lines[0] === COMPLETE_FILES) return listPaths(prefix);
  // Each line is a word, which a tab and a description may follow.
  const words = lines.map((line) => line.split('\t')[0] ?? '');
  return isFirstWord ? [...builtIns, ...PROGRAM_NAMES, ...words] : words;
}

/** Lists the folder that a half-typed path is in. Folders end with a slash. */
function listPaths(prefix: string): string[] {
  const folder = prefix.slice(0, prefix.lastIndexOf('/') + 1);
  const entries = readdirSync(resolveFromCwd(folder || '.'), { withFileTypes: true });
  return entries.map((entry) => `${folder}${entry.name}${entry.isDirectory() ? '/' : ''}`);
}

function escapeWord(word: string): string {
  return word.replace(/[\s'"\\]/g, '\\$&');
}
