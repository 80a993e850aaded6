import { existsSync } from 'node:fs';
import { join } from 'node:path';

/** Only such parts of the requested path are looked up and shown, so that none needs escaping. */
const PLAIN_PART = /^[\w~@+=,-][\w.~@+=,-]*$/;
const MAX_DEPTH = 50;

/**
 * Renders the answer to a request for a missing page. It links to the nearest page above that one, and to the top of
 * the site. The links are relative, so that they work behind a proxy that adds a prefix.
 */
export function renderMissingPage(folder: string, requestPath: string): string {
  const parts = requestPath.split('/').slice(1, -1);
  const toTop = '../'.repeat(parts.length);
  let nearest = '';
  let path = '';
  for (const part of parts.slice(0, MAX_DEPTH)) {
    if (!PLAIN_PART.test(part)) break;
    path += `${part}/`;
    if (existsSync(join(folder, path, 'index.html'))) nearest = path;
  }
  const nearestLink = nearest && `<li><a href="${toTop}${nearest}index.html">${nearest}</a></li>`;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Page not found</title>
<link rel="stylesheet" href="${toTop}style.css">
<link rel="icon" href="${toTop}icon.svg">
<main class="wide">
<h1>Page not found</h1>
<p>There is no such page. What it showed may have been moved or removed. Continue at:</p>
<ul>${nearestLink}<li><a href="${toTop}index.html">the list of repositories</a></li></ul>
</main>
</html>
`;
}
