import { type Command, type Group, isGroup, type Node, type Option } from './command.ts';

const WIDTH = 80;

export function help(node: Node, title: string): string {
  return `${(isGroup(node) ? groupHelp(node, title) : commandHelp(node, title)).filter(Boolean).join('\n\n')}\n`;
}

/** What follows the command's name, in pieces that a line break must not split. */
export function synopsis({ options = {}, operands = {}, wraps }: Command): string[] {
  return [
    ...Object.entries(options).map(([name, option]) => `[${spelling(name, option)}]${option.many ? '...' : ''}`),
    ...(wraps ? [`[<${wraps} options>]`] : []),
    ...Object.entries(operands).map(([name, { label = name, required, many }]) => {
      const word = `<${label}>${many ? '...' : ''}`;
      return required ? word : `[${word}]`;
    }),
  ];
}

/** Each operand and option, with what it means. */
export function glossary({ options = {}, operands = {} }: Command): [term: string, meaning: string][] {
  return [
    ...Object.entries(operands).map(([name, { label = name, summary }]): [string, string] => [`<${label}>`, summary]),
    ...Object.entries(options).map(([name, option]): [string, string] => [
      `${option.short ? `-${option.short}, ` : ''}${spelling(name, option)}`,
      option.summary,
    ]),
  ];
}

export function sentence(summary: string): string {
  return `${summary.charAt(0).toUpperCase()}${summary.slice(1)}.`;
}

function groupHelp(group: Group, title: string): string[] {
  const page = title.split(' ')[1];
  return [
    [
      group.fallback && usage('usage:', title, group.fallback),
      `${group.fallback ? '   or:' : 'usage:'} ${title} <command> [<args>]`,
    ]
      .filter(Boolean)
      .join('\n'),
    wrap(sentence(group.summary).split(' ')),
    columns(group.commands.map(({ name, summary }) => [name, summary])),
    group.fallback ? columns(glossary(group.fallback)) : '',
    `See '${title} <command> -h' for one command, 'git help ${page}' for the manual.`,
  ];
}

function commandHelp(command: Command, title: string): string[] {
  const paragraphs = [sentence(command.summary), ...(command.details ?? [])];
  return [
    usage('usage:', title, command),
    ...paragraphs.map((text) => wrap(text.split(' '))),
    columns(glossary(command)),
  ];
}

function usage(lead: string, title: string, command: Command): string {
  return wrap(synopsis(command), `${lead} ${title} `).trimEnd();
}

function spelling(name: string, { value, choices, negatable }: Option): string {
  if (value) return `--${name} ${choices ? choices.join('|') : `<${value}>`}`;
  return negatable ? `--[no-]${name}` : `--${name}`;
}

function columns(rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([term]) => term.length)) + 2;
  return rows.map(([term, meaning]) => wrap(meaning.split(' '), `    ${term.padEnd(width)}`)).join('\n');
}

function wrap(words: readonly string[], lead = ''): string {
  const lines: string[] = [];
  let line = '';
  for (const word of words) {
    if (line !== '' && lead.length + line.length + word.length >= WIDTH) {
      lines.push(line);
      line = word;
    } else line = line === '' ? word : `${line} ${word}`;
  }
  return lead + [...lines, line].join(`\n${' '.repeat(lead.length)}`);
}
