import { resolve } from 'node:path';
import type { Request } from '../../../shared/requests/fold.ts';
import { type IndexEntry, type RequestSummary, requestFrom } from '../../../shared/requests/index-entry.ts';
import { readLogs } from '../../../shared/requests/log.ts';
import { type Namer, namerFor, registeredNamesIn, shownName } from '../../../shared/requests/people.ts';
import { RequestIndex } from '../../../shared/requests/request-index.ts';
import { requestFolder } from '../../../shared/site/addresses.ts';
import type { Tips } from '../history.ts';
import type { Row } from '../notes.ts';
import type { Project } from '../project.ts';
import { landedIn } from './landed.ts';

/** A request that the site shows. */
export interface Listed {
  readonly card: IndexEntry;
  readonly gist: RequestSummary;
  readonly row: Row;
  /** `7`, or `7-3fa9c1` if another has the same number. */
  readonly label: string;
  readonly folder: string;
  /** Set if its patches are on the target branch, and no command has recorded that yet. */
  readonly landed: boolean;
  readonly namer: Namer;
  /** Changes whenever the request does, or the name of somebody in it. */
  readonly stamp: readonly (string | boolean)[];
}

/** The newest first. */
export async function listRequests(
  project: Pick<Project, 'source' | 'profile' | 'part' | 'trouble'>,
  tips: Tips,
): Promise<Listed[]> {
  const { source, profile, part, trouble } = project;
  const catalog = new RequestIndex(source);
  await catalog.refresh();
  // A patch server records a landing as soon as it is pushed. A hub does so only when `git pr` next runs.
  const landed = profile.isServed ? new Set() : await landedIn(catalog, tips, part);
  const cards = catalog.cards().sort((a, b) => b.number - a.number || (a.id < b.id ? -1 : 1));
  const nameOf = catalog.namer(cards);
  const serverDir = resolve(source.gitDir, ...source.name.split('/').map(() => '..'), '..');
  const named = namerFor(cards, profile.isServed ? registeredNamesIn(serverDir) : new Map());
  const namer: Namer = (person) => ({ id: person.id, name: shownName(named(person)) });
  return cards.flatMap((card) => {
    const [{ gist }, name] = [card, nameOf(card)];
    if (card.trouble) trouble(`request ${card.number} is left out: ${card.trouble}`);
    if (!gist) return [];
    const { title, created, updated, revision, reviews, comments } = gist;
    const status = landed.has(card) ? 'accepted' : gist.status;
    const author = namer(gist.author).name;
    const names = [author, ...gist.others.map((person) => namer(person).name)];
    return {
      namer,
      ...{ card, gist, label: labelOf(name), folder: requestFolder(name), landed: landed.has(card) },
      row: { name, title, status, author, created, updated, revision, reviews, comments },
      stamp: [name, landed.has(card), ...Object.values(card.logs).sort(), ...names],
    };
  });
}

export function labelOf(name: string): string {
  return name.slice(name.lastIndexOf('/') + 1);
}

/** Reads their logs through one process. */
export async function loadRequests({ source }: Project, wanted: readonly Listed[]): Promise<[Listed, Request][]> {
  const logs = await readLogs(
    source,
    wanted.map(({ card }) => card.logs),
  );
  return wanted.flatMap((listed, index): [Listed, Request][] => {
    const request = requestFrom(listed.card.id, logs[index] ?? [], listed.namer);
    return request ? [[listed, request]] : [];
  });
}
