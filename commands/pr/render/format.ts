import type { CheckState, RequestStatus } from '../../../shared/requests/events/event-format.ts';
import type { OutputLine } from '../../../shared/terminal/colour.ts';
import { type OutputText, type Style, styled } from '../../../shared/terminal/styled-text.ts';
import { formatTimeAgo } from '../../../shared/text/duration.ts';

/** The result of a command as text, which can be printed on this terminal or sent to an SSH client. */
export interface TextReport {
  readonly lines: readonly OutputLine[];
  readonly warnings?: readonly string[];
  readonly hints?: readonly string[];
}

const STATUS_STYLES: Record<RequestStatus, Style> = { open: 'warn', accepted: 'good', closed: 'dim' };

/** The colour of each state of a check. */
export const CHECK_STYLES: Record<CheckState, Style> = { pass: 'good', fail: 'bad', pending: 'warn' };

/** Returns the name of a request's status in its colour. An open request that is a draft is called a draft. */
export function statusLabel({
  status,
  draft,
}: {
  readonly status: RequestStatus;
  readonly draft: boolean;
}): OutputText {
  return status === 'open' && draft ? styled('dim', 'draft') : styled(STATUS_STYLES[status], status);
}

/** Formats an ISO time as the time that has passed since then. */
export function formatAge(time: string): string {
  return formatTimeAgo(Date.parse(time));
}

/** Splits a text into lines to print. Printed lines cannot hold control characters, so tabs and CRs are replaced. */
export function toPrintableLines(text: string): string[] {
  if (text === '') return [];
  const lines = text.replace(/\n$/, '').split('\n');
  return lines.map((line) => expandTabs(line.replace(/\r$/, '^M')));
}

function expandTabs(line: string): string {
  return line.split('\t').reduce((before, part) => before + ' '.repeat(8 - (before.length % 8)) + part);
}

/** Shortens a text to at most `maxLength` characters, ending in "..." if it was longer. */
export function truncate(text: string, maxLength: number): string {
  const characters = [...text];
  return characters.length > maxLength ? `${characters.slice(0, maxLength - 3).join('')}...` : text;
}
