import { version } from '../../package.json';
import { SETTING_NAMES, SETTINGS, type Setting } from '../config/settings.ts';
import { allCommands, type Command, type Group } from './command.ts';
import { glossary, sentence, synopsis } from './help.ts';

/** Fills a man page's template with the sections that come from declarations. */
export function manual(template: string, program?: Group): string {
  const commands = program ? allCommands(program) : [];
  const sections: Record<string, string> = {
    VERSION: version,
    SYNOPSIS: commands.map(([title, command]) => usage(title, command)).join('\n'),
    COMMANDS: commands.map(([title, command]) => section(title, command)).join('\n'),
    SETTINGS: SETTING_NAMES.map((name) => item(`relay.${name}`, meaning(SETTINGS[name]))).join('\n'),
  };
  return template.replace(/@([A-Z]+)@/g, (whole, name: string) => sections[name] ?? whole);
}

function usage(title: string, command: Command): string {
  const words = synopsis(command).map((word) => roff(word).replaceAll(' ', '\\ '));
  return `.IP "" 4\n.ti -4\n\\fB${roff(title)}\\fR ${words.join(' ')}`;
}

function section(title: string, command: Command): string {
  return [
    `.SS "${roff(title)}"`,
    [sentence(command.summary), ...(command.details ?? [])].map(roff).join('\n.PP\n'),
    ...glossary(command).map(([term, summary]) => item(term, sentence(summary))),
  ].join('\n');
}

function meaning({ summary, default: value }: Setting): string {
  return `${sentence(summary)}${value ? ` Default: ${value}.` : ''}`;
}

function item(term: string, text: string): string {
  return `.TP\n\\fB${roff(term)}\\fR\n${roff(text)}`;
}

function roff(text: string): string {
  const escapes: Record<string, string> = { '\\': '\\e', '-': '\\-', "'": '\\(aq', '~': '\\(ti' };
  return text.replace(/[\\'~-]/g, (character) => escapes[character] ?? character).replace(/^\./, '\\&.');
}
