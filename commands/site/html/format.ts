import { type Html, html, joined, type Piece } from './html.ts';

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];
const YEAR_10000 = 253_402_300_800_000;

/** A commit may claim any time at all. */
export function plausible(time: number): number {
  return time >= 0 && time < YEAR_10000 ? time : 0;
}

/** Never "3 days ago": a page that is not rewritten has to stay true. */
function dayOf(time: number): string {
  const date = new Date(plausible(time));
  return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
}

export function day(time: number): Html {
  return html`<time datetime="${isoOf(time)}">${dayOf(time)}</time>`;
}

export function moment(time: number): Html {
  return html`<time datetime="${isoOf(time)}">${dayOf(time)}, ${isoOf(time).slice(11, 16)} UTC</time>`;
}

export function amount(number: number, singular: string, plural = `${singular}s`): string {
  return `${String(number).replace(/\B(?=(\d{3})+$)/g, ',')} ${number === 1 ? singular : plural}`;
}

export function sizeOf(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`;
  const power = Math.min(3, Math.floor(Math.log2(bytes) / 10));
  const size = bytes / 1024 ** power;
  return `${size.toFixed(size < 10 ? 1 : 0)} ${['', 'KiB', 'MiB', 'GiB'][power]}`;
}

export function clipped(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most).replace(/[\ud800-\udbff]$/, '')}…` : text;
}

/** Small print, with dots between. */
export function facts(...pieces: Piece[]): Html {
  const items = pieces.filter(Boolean).map((piece) => html`<span>${piece}</span>`);
  return html`<p class="facts">${joined(items, ' ')}</p>`;
}

export function notice(text: Piece): Html {
  return html`<p class="notice">${text}</p>`;
}

/** A line for a shell. One click selects it all. */
export function commandLine(line: string): Html {
  return html`<pre class="command"><code>${line}</code></pre>`;
}

/** A commit message's body, with its web addresses as links. One with columns or code keeps its fixed width. */
export function message(text: string): Html | false {
  const parts = text.split(/(https?:\/\/[^\s<>"]{0,2000}[^\s<>"'.,;:!?)\]])/);
  const pieces = parts.map((part, index) => (index % 2 ? html`<a href="${part}" rel="nofollow">${part}</a>` : part));
  return text !== '' && html`<pre class="message${/\t|\S {3}|^ {4}/m.test(text) && ' aligned'}">${pieces}</pre>`;
}

function isoOf(time: number): string {
  return `${new Date(plausible(time)).toISOString().slice(0, 19)}Z`;
}
