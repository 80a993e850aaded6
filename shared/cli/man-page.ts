import { version } from '../../package.json';
import { SETTING_NAMES, SETTINGS, type SettingName } from '../config/settings.ts';
import { type Command, type Group, listCommands } from './command.ts';
import { argumentDefinitions, synopsisPieces, toSentence } from './help.ts';

const ROFF_ESCAPES: Record<string, string> = { '\\': '\\e', '-': '\\-', "'": '\\(aq', '~': '\\(ti' };

/**
 * Fills in a template from man/. It replaces `@VERSION@`, `@SYNOPSIS@`, `@COMMANDS@` and `@SETTINGS@` with roff that is
 * generated from the declarations. The build calls this.
 */
export function renderManPage(template: string, program?: Group): string {
  const commands = program ? listCommands(program) : [];
  const sections: Record<string, string> = {
    VERSION: version,
    SYNOPSIS: commands.map(([fullName, command]) => renderSynopsis(fullName, command)).join('\n'),
    COMMANDS: commands.map(([fullName, command]) => renderCommand(fullName, command)).join('\n'),
    SETTINGS: SETTING_NAMES.map(renderSetting).join('\n'),
  };
  return template.replace(/@([A-Z]+)@/g, (placeholder, name: string) => sections[name] ?? placeholder);
}

/** Renders a synopsis with a hanging indent. The spaces within each piece are made unbreakable. */
function renderSynopsis(fullName: string, command: Command): string {
  const pieces = synopsisPieces(command).map((piece) => escapeRoff(piece).replaceAll(' ', '\\ '));
  return `.IP "" 4\n.ti -4\n\\fB${escapeRoff(fullName)}\\fR ${pieces.join(' ')}`;
}

function renderCommand(fullName: string, command: Command): string {
  const paragraphs = [toSentence(command.summary), ...(command.details ?? [])];
  return [
    `.SS "${escapeRoff(fullName)}"`,
    paragraphs.map(escapeRoff).join('\n.PP\n'),
    ...argumentDefinitions(command).map(([term, summary]) => renderDefinition(term, toSentence(summary))),
  ].join('\n');
}

function renderSetting(name: SettingName): string {
  const { summary, default: defaultValue } = SETTINGS[name];
  const defaultNote = defaultValue ? ` Default: ${defaultValue}.` : '';
  return renderDefinition(`relay.${name}`, `${toSentence(summary)}${defaultNote}`);
}

function renderDefinition(term: string, text: string): string {
  return `.TP\n\\fB${escapeRoff(term)}\\fR\n${escapeRoff(text)}`;
}

/** Escapes the characters that roff would interpret or restyle, and a leading dot, which would start a request. */
function escapeRoff(text: string): string {
  return text.replace(/[\\'~-]/g, (character) => ROFF_ESCAPES[character] ?? character).replace(/^\./, '\\&.');
}
