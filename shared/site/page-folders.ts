// The folders of a site that a patch server links to. docs/site-pages.md promises that they stay the same.

/** The names that the site itself uses at its top level. */
const RESERVED_AT_TOP = /^(people|index\.html|404\.html|feed\.xml|style\.css|icon\.svg)$/i;
/** The names that the site uses within a repository's folder, which may also hold other repositories. */
const RESERVED_IN_REPOSITORY = /^(files|raw|log|commit|branches|tags|requests|index\.html|feed\.xml)$/i;

/**
 * Returns a repository's folder on the site, with a slash at the end. A part of the name that the site uses itself gets
 * a `~`. No hub's name has one, so the result clashes with nothing.
 */
export function repositoryFolder(name: string): string {
  const folders = name.split('/').map((part, depth) => {
    const reservedNames = depth === 0 ? RESERVED_AT_TOP : RESERVED_IN_REPOSITORY;
    return reservedNames.test(part) ? `${part}~/` : `${part}/`;
  });
  return folders.join('');
}

/** Returns the folder of a request that is named like `noice/7` or `noice/7-3fa9c1`. */
export function requestFolder(name: string): string {
  const slash = name.lastIndexOf('/');
  return `${repositoryFolder(name.slice(0, slash))}requests/${name.slice(slash + 1)}/`;
}
