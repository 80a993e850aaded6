import { Failure, UsageError } from '../../../shared/errors/failure.ts';
import type { Oid } from '../../../shared/git/refs.ts';
import { HEADS } from '../../../shared/hub/refnames.ts';
import type { Request, Revision } from '../../../shared/requests/fold.ts';
import type { IndexEntry } from '../../../shared/requests/index-entry.ts';
import { parseRequestName } from '../../../shared/requests/names.ts';
import type { RequestIndex } from '../../../shared/requests/request-index.ts';
import { type Action, may, roleOf, whoMay } from './permissions.ts';
import type { Desk, Session } from './session.ts';

export interface Located {
  readonly catalog: RequestIndex;
  readonly card: IndexEntry;
  readonly name: string;
}

export interface Found extends Located {
  readonly request: Request;
}

export async function catalogOf(desk: Desk, repository: string): Promise<RequestIndex> {
  const [catalog] = await desk.catalogs(repository);
  if (!catalog) throw new Failure(`there is no repository '${repository}'`, "'repo ls' lists a server's repositories");
  return catalog;
}

export async function locate(desk: Desk, text: string): Promise<Located> {
  const wanted = parseRequestName(text);
  if (!wanted) throw new UsageError(`'${text}' does not name a request`, 'write it as 7, or as <repository>/7');
  const catalogs = wanted.repository === undefined ? await desk.catalogs() : [await catalogOf(desk, wanted.repository)];
  const matches = catalogs.flatMap((catalog) =>
    catalog
      .numbered(wanted.number)
      .filter(({ id }) => id.startsWith(wanted.idPrefix))
      .map((card) => locatedIn(catalog, card)),
  );
  const [match, ...others] = matches;
  if (!match) throw new Failure(`there is no request ${text}`, desk.whereToLook);
  if (others.length === 0) return match;
  throw new Failure(
    `${matches.length} requests have the number ${wanted.number}: name one of these`,
    ...matches.map(({ name, card }) => `${name}  ${card.gist?.title ?? ''}`).sort(),
  );
}

export async function find(desk: Desk, text: string): Promise<Found> {
  return load(await locate(desk, text));
}

/** The same request as it stands now. */
export async function again({ catalog, card, name }: Located): Promise<Found> {
  await catalog.refresh();
  const fresh = catalog.card(card.id);
  if (!fresh) throw new Failure(`${name} has been removed`);
  return load(locatedIn(catalog, fresh));
}

export function locatedIn(catalog: RequestIndex, card: IndexEntry): Located {
  return { catalog, card, name: catalog.namer([card])(card) };
}

export function mayDo({ actor }: Session, { catalog, request }: Found, action: Action): boolean {
  return may(roleOf(actor, catalog.hub.name, request), action);
}

export function demand(session: Session, found: Found, action: Action): void {
  if (!mayDo(session, found, action))
    throw new Failure(
      `you may not ${action === 'allow' ? 'let others revise' : action} ${found.name}: only ${whoMay(action)} may`,
    );
}

/** By default, the current one. */
export function revisionOf({ request, name }: Found, number = request.revisions.length): Revision {
  const revision = request.revisions[number - 1];
  if (!revision) throw new Failure(`${name} has no revision ${number}: its latest is ${request.revisions.length}`);
  return revision;
}

export function demandCurrent({ request, name }: Found, revision: number | undefined): void {
  const current = request.revisions.length;
  if (revision === undefined || revision === current) return;
  throw new Failure(
    `revision ${revision} is not the current one of ${name}: that is ${current}`,
    ...(revision < current ? [`see what changed with 'pr diff ${name} --from ${revision}'`] : []),
  );
}

export async function branchTip(catalog: RequestIndex, branch: string): Promise<Oid | undefined> {
  return (await catalog.branches()).get(HEADS + branch);
}

async function load(located: Located): Promise<Found> {
  const request = await located.catalog.load(located.card);
  if (!request) throw new Failure(`${located.name} has been removed`);
  return { ...located, request };
}
