import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import type { IndexEntry } from '../../../../shared/requests/index/index-entry.ts';
import type { RequestIndex } from '../../../../shared/requests/index/request-index.ts';
import type { PatchRequest, Revision } from '../../../../shared/requests/request.ts';
import { parseRequestName } from '../../../../shared/requests/request-name.ts';
import type { OperationContext } from '../context.ts';
import { actorMay, describeWhoMay, type RestrictedAction } from '../permissions.ts';
import { repositoriesFor } from './repositories.ts';

/** Where a request is stored, and its unique name. Its log has not been read. */
export interface RequestLocation {
  readonly requestIndex: RequestIndex;
  readonly entry: IndexEntry;
  readonly name: string;
}

/** A request whose log has been read. */
export interface LoadedRequest extends RequestLocation {
  readonly request: PatchRequest;
}

/** Finds the request that a name such as `7` or `project/7` refers to. Throws unless exactly one matches. */
export async function locateRequest(context: OperationContext, text: string): Promise<RequestLocation> {
  const parsedName = parseRequestName(text);
  if (!parsedName) throw new UsageError(`'${text}' does not name a request`, 'write it as 7, or as <repository>/7');
  const requestIndexes = await repositoriesFor(context, parsedName.repository);
  const matches = requestIndexes.flatMap((requestIndex) =>
    requestIndex
      .entriesWithNumber(parsedName.number)
      .filter(({ id }) => id.startsWith(parsedName.idPrefix))
      .map((entry) => locationOf(requestIndex, entry)),
  );
  const [match, ...others] = matches;
  if (!match) throw new Failure(`there is no request ${text}`, context.notFoundHint);
  if (others.length === 0) return match;
  throw new Failure(
    `${matches.length} requests have the number ${parsedName.number}: name one of these`,
    ...matches.map(({ name, entry }) => `${name}  ${entry.summary?.title ?? ''}`).sort(),
  );
}

/** Finds a request by its name, and reads its log. */
export async function findRequest(context: OperationContext, text: string): Promise<LoadedRequest> {
  return loadRequest(await locateRequest(context, text));
}

/** Reads a request again, with the events that have been stored since. Throws if it has been removed. */
export async function reloadRequest({ requestIndex, entry, name }: RequestLocation): Promise<LoadedRequest> {
  await requestIndex.refresh();
  const fresh = requestIndex.entryWithId(entry.id);
  if (!fresh) throw new Failure(`${name} has been removed`);
  return loadRequest(locationOf(requestIndex, fresh));
}

/** Returns the location of the request that an index entry stands for. */
export function locationOf(requestIndex: RequestIndex, entry: IndexEntry): RequestLocation {
  return { requestIndex, entry, name: requestIndex.createRequestNamer([entry])(entry) };
}

/** Checks whether the actor may take an action on a request. */
export function hasPermission(
  { actor }: OperationContext,
  { requestIndex, request }: LoadedRequest,
  action: RestrictedAction,
): boolean {
  return actorMay(actor, action, requestIndex.hub.name, request);
}

/** Throws unless the actor may take an action on a request. */
export function requirePermission(context: OperationContext, loaded: LoadedRequest, action: RestrictedAction): void {
  if (hasPermission(context, loaded, action)) return;
  const description = action === 'allow' ? 'let others revise' : action;
  throw new Failure(`you may not ${description} ${loaded.name}: only ${describeWhoMay(action)} may`);
}

/** Throws unless a request is open. */
export function requireOpen({ name, request }: LoadedRequest): void {
  if (request.status !== 'open')
    throw new Failure(`${name} is ${request.status}`, `'pr reopen ${name}' opens it again`);
}

/** Returns the revision with this number, by default the current one. Throws if there is no such revision. */
export function getRevision({ request, name }: LoadedRequest, number = request.revisions.length): Revision {
  const revision = request.revisions[number - 1];
  if (!revision) throw new Failure(`${name} has no revision ${number}: its latest is ${request.revisions.length}`);
  return revision;
}

/** Throws if `revision` is given and is not the number of the current revision. */
export function requireCurrentRevision({ request, name }: LoadedRequest, revision: number | undefined): void {
  const current = request.revisions.length;
  if (revision === undefined || revision === current) return;
  throw new Failure(
    `revision ${revision} is not the current one of ${name}: that is ${current}`,
    ...(revision < current ? [`see what changed with 'pr diff ${name} --from ${revision}'`] : []),
  );
}

async function loadRequest(location: RequestLocation): Promise<LoadedRequest> {
  const request = await location.requestIndex.load(location.entry);
  if (!request) throw new Failure(`${location.name} has been removed`);
  return { ...location, request };
}

/** Compares index entries so that the most recently changed request comes first. */
export function newestFirst(a: IndexEntry, b: IndexEntry): number {
  return (b.summary?.updated ?? 0) - (a.summary?.updated ?? 0);
}
