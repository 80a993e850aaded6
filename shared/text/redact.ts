/** Hides passwords in URLs. Over HTTP a lone user name goes too, since tokens are written that way. */
export function redactPasswords(text: string): string {
  return text.replace(/\b([a-z][a-z0-9+.-]{0,15}):\/\/([^/\s]+)@/gi, (whole, scheme: string, user: string) => {
    if (user.includes(':') || /^https?$/i.test(scheme)) return `${scheme}://***@`;
    return whole;
  });
}
