import type { Status } from '../../../shared/requests/events.ts';
import type { Line } from '../../../shared/terminal/colour.ts';
import { styled, type Text } from '../../../shared/terminal/text.ts';
import { ago } from '../../../shared/text/duration.ts';

/** A command's answer, before it is known whether it goes to this terminal or down an SSH channel. */
export interface TextReport {
  readonly lines: readonly Line[];
  readonly warnings?: readonly string[];
  readonly hints?: readonly string[];
}

export function statusLabel(status: Status): Text {
  return styled(status === 'open' ? 'warn' : status === 'accepted' ? 'good' : 'dim', status);
}

export function formatAge(time: string): string {
  return ago(Date.parse(time));
}

/** Tabs become blanks here, as lines that are printed hold no control characters. */
export function toPrintableLines(text: string): string[] {
  if (text === '') return [];
  return text
    .replace(/\n$/, '')
    .split('\n')
    .map((line) =>
      line
        .replace(/\r$/, '^M')
        .split('\t')
        .reduce((before, part) => before + ' '.repeat(8 - (before.length % 8)) + part),
    );
}

export function truncate(text: string, maxLength: number): string {
  const characters = [...text];
  return characters.length > maxLength ? `${characters.slice(0, maxLength - 3).join('')}...` : text;
}
