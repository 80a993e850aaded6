import { Failure } from '../../../../shared/errors/failure.ts';
import { type Oid, readHeadRef, shortRef } from '../../../../shared/git/refs/refs.ts';
import type { Hub } from '../../../../shared/hub/hub.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import type { RequestIndex } from '../../../../shared/requests/index/request-index.ts';
import { createPersonNamer, type PersonNamer } from '../../../../shared/requests/person-names.ts';
import type { OperationContext } from '../context.ts';
import { actorMaySee } from '../permissions.ts';

// Whatever an actor reads or changes is opened through this file, which hides what `actorMaySee` refuses.

type Viewer = Pick<OperationContext, 'actor' | 'repositories'>;

/** Returns the request index of every repository that the actor may see. With a name, returns that one or throws. */
export async function repositoriesFor(context: Viewer, name?: string): Promise<RequestIndex[]> {
  return name === undefined ? loadVisible(context) : [await requireRepository(context, name)];
}

/** Returns the request index of the named repository, or undefined if the actor sees no such repository. */
export async function findRepository(context: Viewer, name: string): Promise<RequestIndex | undefined> {
  const [requestIndex] = await loadVisible(context, name);
  return requestIndex;
}

/** Returns the request index of the named repository. Throws if the actor sees no such repository. */
export async function requireRepository(context: Viewer, name: string): Promise<RequestIndex> {
  const requestIndex = await findRepository(context, name);
  if (!requestIndex) throw noRepositoryFailure(name);
  return requestIndex;
}

function loadVisible({ actor, repositories }: Viewer, name?: string): Promise<RequestIndex[]> {
  return repositories.loadIndexes(name, (repository) => actorMaySee(actor, repository));
}

/** Builds the error for a repository that does not exist. */
export function noRepositoryFailure(name: string): Failure {
  return new Failure(`there is no repository '${name}'`, "'repo ls' lists a server's repositories");
}

/** Returns the commit at the tip of a branch, or undefined if the repository has no such branch. */
export async function branchTip(requestIndex: RequestIndex, branch: string): Promise<Oid | undefined> {
  return (await requestIndex.branches()).get(HEADS + branch);
}

/** Returns the branch that requests are for unless they name another: the hub's HEAD, or else main. */
export async function defaultTargetBranch(hub: Hub): Promise<string> {
  return shortRef((await readHeadRef(hub)) ?? 'main');
}

/** Returns a function that gives the people in one repository's requests the names under which they are shown. */
export async function loadNamer(context: OperationContext, requestIndex: RequestIndex): Promise<PersonNamer> {
  return createPersonNamer(requestIndex.entries(), await context.registeredNames());
}
