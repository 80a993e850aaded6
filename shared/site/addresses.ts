// The addresses that a server prints. docs/site.md lists them with the rest, and they are a promise.

/** What the top of a site holds beside repositories, and what a repository's folder holds beside those below it. */
const TAKEN_AT_TOP = /^(people|index\.html|feed\.xml|style\.css|icon\.svg)$/i;
const TAKEN_BELOW = /^(files|raw|log|commit|branches|tags|requests|index\.html|feed\.xml)$/i;

/** With a slash at its end. No hub's name has a `~`, so a part that gets one clashes with nothing. */
export function repositoryFolder(name: string): string {
  return name
    .split('/')
    .map((part, depth) => ((depth === 0 ? TAKEN_AT_TOP : TAKEN_BELOW).test(part) ? `${part}~/` : `${part}/`))
    .join('');
}

/** The folder of a request that is named like `noice/7` or `noice/7-3fa9c1`. */
export function requestFolder(name: string): string {
  const slash = name.lastIndexOf('/');
  return `${repositoryFolder(name.slice(0, slash))}requests/${name.slice(slash + 1)}/`;
}
