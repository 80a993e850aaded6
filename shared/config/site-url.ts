export const SITE_URL = 'an http or https URL with no password, query or fragment';

/** With a slash at its end; nothing if the text is not a `SITE_URL`. */
export function parseSiteUrl(text: string): string | undefined {
  if (!/^https?:\/\/[^\s?#]+$/i.test(text) || !URL.canParse(text)) return undefined;
  const { href, username, password } = new URL(text);
  return username || password ? undefined : href.replace(/\/?$/, '/');
}
