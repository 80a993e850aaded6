const URL_WITH_CREDENTIALS = /\b([a-z][a-z0-9+.-]{0,15}):\/\/([^/\s]+)@/gi;

/**
 * Replaces the credentials of each URL in the text with `***`, if they include a password. In an HTTP URL a user name
 * without a password is replaced too, since access tokens are written that way.
 */
export function redactPasswords(text: string): string {
  return text.replace(URL_WITH_CREDENTIALS, (match, scheme: string, credentials: string) => {
    const mayBeSecret = credentials.includes(':') || /^https?$/i.test(scheme);
    return mayBeSecret ? `${scheme}://***@` : match;
  });
}
