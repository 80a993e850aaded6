import type { Lookup } from '../cache/deferred.ts';
import { groupBy } from '../collections.ts';
import { commitPath } from '../paths.ts';
import type { LoadedRepository } from './repository.ts';

/** Something that a message, a comment or a diff mentions: a commit by the start of its id, a request, or a file. */
export type Reference = `${'commit' | 'request' | 'file'}:${string}`;

const MIN_OID_LENGTH = 7;

/**
 * Returns the lookup that gives the page of a `Reference`, if the site has one. A page that uses it is made again when
 * something that it mentions appears or disappears.
 */
export function createReferenceLookup({
  folder,
  history,
  tree,
  requestList,
}: LoadedRepository): Lookup<string | undefined> {
  let commitsByPrefix: Map<string, string[]> | undefined;
  const requestNumbers = new Set(requestList.requests.map(({ entry }) => String(entry.number)));
  return (reference) => {
    const colon = reference.indexOf(':');
    const name = reference.slice(colon + 1);
    switch (reference.slice(0, colon)) {
      case 'file': {
        const node = tree.nodes.get(/^[ -~]*$/.test(name) ? name : Buffer.from(name).toString('latin1'));
        return node?.kind === 'folder' || node?.kind === 'submodule' ? undefined : node?.page;
      }
      case 'request':
        return requestNumbers.has(name) ? `${folder}requests/${name}/index.html` : undefined;
      case 'commit': {
        commitsByPrefix ??= groupBy(history.graph.keys(), (oid) => oid.slice(0, MIN_OID_LENGTH));
        const [oid, other] =
          commitsByPrefix.get(name.slice(0, MIN_OID_LENGTH))?.filter((one) => one.startsWith(name)) ?? [];
        return oid && !other ? commitPath(folder, oid) : undefined;
      }
      default:
        return undefined;
    }
  };
}
