import { type Command, type CommandNode, type Group, isGroup, type Option } from './command.ts';

const LINE_WIDTH = 80;

/** A row of a two-column list in help. */
type Definition = readonly [term: string, summary: string];

/** Returns the text that `-h` prints for a command or a group, in the style of git's own. */
export function formatHelp(node: CommandNode, fullName: string): string {
  const paragraphs = isGroup(node) ? groupParagraphs(node, fullName) : commandParagraphs(node, fullName);
  return `${paragraphs.filter(Boolean).join('\n\n')}\n`;
}

/** Returns what follows the command's name in its synopsis, in pieces that must each stay on one line. */
export function synopsisPieces({ options = {}, operands = {}, wraps }: Command): string[] {
  const pieces: string[] = [];
  for (const [name, option] of Object.entries(options)) {
    pieces.push(`[${formatOption(name, option)}]${option.many ? '...' : ''}`);
  }
  if (wraps) pieces.push(`[<${wraps} options>]`);
  for (const [name, { label = name, required, many }] of Object.entries(operands)) {
    const operand = `<${label}>${many ? '...' : ''}`;
    pieces.push(required ? operand : `[${operand}]`);
  }
  return pieces;
}

/** Lists a command's operands and then its options, each with its summary. */
export function argumentDefinitions({ options = {}, operands = {} }: Command): Definition[] {
  const definitions: Definition[] = [];
  for (const [name, { label = name, summary }] of Object.entries(operands)) definitions.push([`<${label}>`, summary]);
  for (const [name, option] of Object.entries(options)) {
    const shortForm = option.short ? `-${option.short}, ` : '';
    definitions.push([`${shortForm}${formatOption(name, option)}`, option.summary]);
  }
  return definitions;
}

/** Turns a summary into a sentence, with a capital letter and a full stop. */
export function toSentence(summary: string): string {
  return `${summary.charAt(0).toUpperCase()}${summary.slice(1)}.`;
}

function groupParagraphs({ summary, commands, fallback }: Group, fullName: string): string[] {
  const [, manPage] = fullName.split(' ');
  const subcommandUsage = `${fullName} <command> [<args>]`;
  return [
    fallback ? `${formatUsage(fallback, fullName)}\n   or: ${subcommandUsage}` : `usage: ${subcommandUsage}`,
    wrapWords(toSentence(summary).split(' ')),
    formatDefinitions(commands.map((child) => [child.name, child.summary])),
    fallback ? formatDefinitions(argumentDefinitions(fallback)) : '',
    `See '${fullName} <command> -h' for one command, 'git help ${manPage}' for the manual.`,
  ];
}

function commandParagraphs(command: Command, fullName: string): string[] {
  const description = [toSentence(command.summary), ...(command.details ?? [])];
  return [
    formatUsage(command, fullName),
    ...description.map((paragraph) => wrapWords(paragraph.split(' '))),
    formatDefinitions(argumentDefinitions(command)),
  ];
}

function formatUsage(command: Command, fullName: string): string {
  return wrapWords(synopsisPieces(command), `usage: ${fullName} `).trimEnd();
}

function formatOption(name: string, { value, choices, negatable }: Option): string {
  if (!value) return negatable ? `--[no-]${name}` : `--${name}`;
  return choices ? `--${name} ${choices.join('|')}` : `--${name} <${value}>`;
}

function formatDefinitions(definitions: readonly Definition[]): string {
  const termWidth = Math.max(...definitions.map(([term]) => term.length)) + 2;
  return definitions
    .map(([term, summary]) => wrapWords(summary.split(' '), `    ${term.padEnd(termWidth)}`))
    .join('\n');
}

/** Fills lines with words. The first line starts with `prefix`, and the others are indented by as much. */
function wrapWords(words: readonly string[], prefix = ''): string {
  const lines: string[] = [];
  let line = '';
  for (const word of words) {
    if (line === '') {
      line = word;
    } else if (prefix.length + line.length + word.length < LINE_WIDTH) {
      line += ` ${word}`;
    } else {
      lines.push(line);
      line = word;
    }
  }
  lines.push(line);
  return prefix + lines.join(`\n${' '.repeat(prefix.length)}`);
}

/** Checks for `-h` or `--help` before any `--`. */
export function asksForHelp(words: readonly string[]): boolean {
  const end = words.indexOf('--');
  const options = end === -1 ? words : words.slice(0, end);
  return options.includes('-h') || options.includes('--help');
}
