import { Failure } from '../../../shared/errors/failure.ts';
import { applyMbox } from '../../../shared/git/am.ts';
import { diffTexts, rangeDiff } from '../../../shared/git/compare.ts';
import type { Oid } from '../../../shared/git/refs.ts';
import type { ScratchRepository } from '../../../shared/git/scratch.ts';
import { HEADS } from '../../../shared/hub/refnames.ts';
import { comparedBlobs, mboxBlobs } from '../../../shared/requests/contents.ts';
import { type Revision, seriesOf } from '../../../shared/requests/fold.ts';
import { readMails } from '../../../shared/requests/mails.ts';
import { Room } from '../html/changes.ts';
import { codeLine } from '../html/diff.ts';
import { facts, notice } from '../html/format.ts';
import { type Html, html, type Piece } from '../html/html.ts';
import type { Link } from '../html/layout.ts';
import { publish } from '../project.ts';
import { type Case, comparisonPage, heading, inScratch, mboxFrom, REVIEW, revisionPage } from './case.ts';

interface Side {
  readonly number: number;
  readonly revision: Revision;
  /** The commits to try it on. */
  readonly bases: readonly Oid[];
}

/** git weighs every patch of one series against every patch of the other. */
const MOST_PATCHES = 100;
const MOST_BYTES = 2 * 2 ** 20;

const PAIR = /^ {0,3}(\d+|-): +\S+ ([=!<>]) +(\d+|-): +\S+ ?(.*)$/s;
const VERDICTS: Record<string, string> = { '=': 'unchanged', '!': 'changed', '<': 'dropped', '>': 'new' };

/** The range-diff between a revision and the one before it. */
export async function publishComparison(one: Case, number: number): Promise<void> {
  const { project, request } = one;
  const [older, newer] = [number - 1, number].map((side) => sideOf(one, side));
  if (!older || !newer) return;
  const page = comparisonPage(one, number);
  const inputs = [request.title, [older, newer].map(({ revision, bases }) => [mboxBlobs(revision), bases])];
  await publish(project, page, inputs, async (link) => {
    const content = await inScratch(project, (scratch) => compare(one, link, scratch, older, newer)).catch((error) => {
      if (!(error instanceof Failure)) throw error;
      return notice('git could not compare these revisions.');
    });
    const [from, to] = [older, newer].map(
      (side) => html`<a href="${link(revisionPage(one, side.number))}">revision ${side.number}</a>`,
    );
    return {
      title: `Changes in revision ${number} of ${request.title}`,
      tab: 'Requests',
      body: html`${heading(one, link, page, number)}
        ${facts(html`The range-diff from ${from} to ${to}. The first sign on a line says how the patch has changed, and the second is the patch’s own.`)}
        ${content}`,
    };
  });
}

/** Only on commits that the site shows: the lines around a change would give away those of a backup or the attic. */
function sideOf({ request, published, row }: Case, number: number): Side | undefined {
  const revision = request.revisions[number - 1];
  if (!revision) return undefined;
  const own = [revision.event.base, revision.event.tip].flatMap((oid) => (oid && published(oid)) || []);
  const tip = own.length === 0 && row.status === 'open' ? published(HEADS + request.target) : undefined;
  return { number, revision, bases: tip ? [tip] : [...new Set(own)] };
}

async function compare(one: Case, link: Link, scratch: ScratchRepository, older: Side, newer: Side): Promise<Piece> {
  const before = await mboxFrom(one.project, comparedBlobs(older.revision, newer.revision));
  const after = await mboxFrom(one.project, mboxBlobs(newer.revision));
  const patches = Math.max(seriesOf(older.revision).length, seriesOf(newer.revision).length);
  if (patches > MOST_PATCHES || before.length + after.length > MOST_BYTES)
    return notice(html`These revisions are too large to compare here. Use <code>git pr diff ${one.label}</code>.`);
  const from = await rangeOf(scratch, older, before);
  const to = from && (await rangeOf(scratch, newer, after));
  if (from && to) return pairViews(one, link, await rangeDiff(scratch, from, to), older, newer);
  const text = await diffTexts(scratch, await textOf(scratch, before), await textOf(scratch, after));
  return html`${notice('These revisions do not apply to code that is here, so this compares the text of their patches.')}
    <div class="panel diff range">${lineViews(text.split('\n'), new Room())}</div>`;
}

async function rangeOf(scratch: ScratchRepository, { bases }: Side, mbox: Buffer): Promise<string | undefined> {
  for (const base of bases) {
    const applied = await applyMbox(scratch, base, mbox);
    if (applied.applies && applied.tip !== base) return `${base}..${applied.tip}`;
  }
  return undefined;
}

/** Without what changes on every rebase: the ids of blobs and the numbers of lines. */
async function textOf(scratch: ScratchRepository, mbox: Buffer): Promise<Buffer> {
  const mails = await readMails(scratch, mbox);
  const texts = mails.flatMap(({ title, message, files }) => [
    Buffer.from(`## ${title}\n`).toString('latin1') + message.toString('latin1'),
    ...files.flatMap(({ from, to, header, hunks }) => [
      Buffer.from(`## ${to ?? from} ##`).toString('latin1'),
      ...header.filter((line) => (hunks.length === 0 ? /^\w+ .*\s|^index/ : /mode|^rename/).test(line)),
      ...hunks.flatMap(({ lines }) => ['@@', ...lines]),
    ]),
  ]);
  return Buffer.from(`${texts.join('\n')}\n`, 'latin1');
}

function pairViews(one: Case, link: Link, text: string, older: Side, newer: Side): Piece {
  const pairs: { match: string[]; lines: string[] }[] = [];
  for (const line of text.split('\n')) {
    const match = PAIR.exec(line);
    if (match) pairs.push({ match, lines: [] });
    else pairs.at(-1)?.lines.push(line.slice(4));
  }
  const room = new Room();
  return pairs.map(({ match: [, from, sign = '', to, subject = ''], lines }) => {
    const [side, place] = sign === '<' ? [older, Number(from)] : [newer, Number(to)];
    // git numbers commits, and a patch that was applied already makes none.
    const patches = seriesOf(side.revision);
    const named = sign === '!' || patches[place - 1]?.subject === subject;
    const index = named ? place - 1 : patches.findIndex((patch) => patch.subject === subject);
    const href = `${link(revisionPage(one, side.number))}${patches[index] ? `#p${index + 1}` : ''}`;
    return html`<section class="panel diff range"><header><span class="label ${VERDICTS[sign]}">${VERDICTS[sign]}</span>
      <span class="subject"><a href="${href}">${patches[index]?.subject ?? subject}</a> ${patches[index]?.reviewer && REVIEW}</span></header>
      ${lineViews(lines, room)}</section>\n`;
  });
}

function lineViews(lines: string[], room: Room): Piece {
  if (!room.take([{ lines }])) return notice('This difference is too large to show.');
  return lines.map((line): Html => {
    if (line.startsWith('@@'))
      return html`<p class="hunk">${codeLine(line.replace(/^@@( -[\d,]+ \+[\d,]+ @@)? ?/, ''))}</p>`;
    const outer = { '+': 'add', '-': 'del' }[line.charAt(0)];
    const inner = /^.(@@| ?## )/.test(line) ? 'place' : { '+': 'plus', '-': 'minus' }[line.charAt(1)];
    return html`<div${outer && html` class="${outer}"`}><code${inner && html` class="${inner}"`}>${codeLine(line.slice(1))}</code></div>`;
  });
}
