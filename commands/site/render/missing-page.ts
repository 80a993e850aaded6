import { html } from './html.ts';
import { encodePath, type RenderContext, renderLayout, type SiteFrame } from './layout.ts';

/**
 * Renders `404.html`, which a web server sends for a missing page at any depth. Its links therefore start at the top
 * of the server, with the path of the site's URL if that is known.
 */
export function renderNotFoundDocument(context: RenderContext<SiteFrame>): string {
  const prefix = context.url ? new URL(context.url).pathname : '/';
  const link = (path: string): string => prefix + encodePath(path);
  const body = html`<h1>Page not found</h1>
    <p>There is no such page. What it showed may have been moved or removed.</p>
    <p>Continue at <a href="${link('index.html')}">the list of repositories</a>.</p>`;
  return renderLayout({ title: 'Page not found', body }, { ...context, link });
}
