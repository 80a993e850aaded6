/** Describes a valid site URL, for error messages. */
export const SITE_URL_DESCRIPTION = 'an http or https URL with no password, query or fragment';

/** Validates a site's URL, and returns it with a slash at its end. Returns undefined if it is not valid. */
export function parseSiteUrl(text: string): string | undefined {
  if (!/^https?:\/\/[^\s?#]+$/i.test(text) || !URL.canParse(text)) return undefined;
  const { href, username, password } = new URL(text);
  return username || password ? undefined : href.replace(/\/?$/, '/');
}
