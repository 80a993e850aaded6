// Formats times and numbers for pages. Times are in milliseconds, and are shown in UTC.

import { type Html, html } from './html.ts';

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];
const START_OF_YEAR_10000 = 253_402_300_800_000;

/** Returns 0 for a time that cannot be formatted. A commit may claim any time at all. */
export function validTimeOrZero(time: number): number {
  return time >= 0 && time < START_OF_YEAR_10000 ? time : 0;
}

/** Renders a date. It is never relative, like "3 days ago", because a page must stay true without being rewritten. */
export function renderDate(time: number): Html {
  return html`<time datetime="${formatIsoTime(time)}">${formatDate(time)}</time>`;
}

export function renderDateTime(time: number): Html {
  const isoTime = formatIsoTime(time);
  return html`<time datetime="${isoTime}">${formatDate(time)}, ${isoTime.slice(11, 16)} UTC</time>`;
}

/** Returns a count with separators of thousands and its noun, such as "1,200 commits". */
export function formatQuantity(count: number, singular: string, plural = `${singular}s`): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ',')} ${count === 1 ? singular : plural}`;
}

export function formatFileSize(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`;
  const power = Math.min(3, Math.floor(Math.log2(bytes) / 10));
  const size = bytes / 1024 ** power;
  return `${size.toFixed(size < 10 ? 1 : 0)} ${['', 'KiB', 'MiB', 'GiB'][power]}`;
}

function formatDate(time: number): string {
  const date = new Date(validTimeOrZero(time));
  return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
}

function formatIsoTime(time: number): string {
  return `${new Date(validTimeOrZero(time)).toISOString().slice(0, 19)}Z`;
}
