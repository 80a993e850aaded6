/** The parts of a name that a person typed for a request: `7`, `pr-7`, `noice/7` or `noice/7-3fa9c1`. */
export interface RequestName {
  readonly repository: string | undefined;
  readonly number: number;
  /** The start of the request's id, which tells apart requests with the same number. Empty if it was not given. */
  readonly idPrefix: string;
}

const SHORT_ID_LENGTH = 6;

const SSH_URL_START = /^ssh:\/\/[^/]+\//;
const SITE_URL = /^https?:\/\/[^?#]+\/([\w.-]+)~?\/requests\/([\da-f-]+)(?:[/#].*)?$/;
const REQUEST_NAME = /^(?:([\w./-]+)\/)?(?:pr-|#)?(\d{1,9})(?:-([0-9a-f]+))?$/;

/**
 * Parses a request's name, its SSH URL or the URL of its page on the site. From a site URL only the last part of the
 * repository's name is taken, because a namespace cannot be told apart from the path of the site itself.
 */
export function parseRequestName(text: string): RequestName | undefined {
  const name = text.replace(SSH_URL_START, '').replace(SITE_URL, '$1/$2');
  const [, repository, number, idPrefix = ''] = REQUEST_NAME.exec(name) ?? [];
  return number === undefined ? undefined : { repository, number: Number(number), idPrefix };
}

/**
 * Returns the shortest name that identifies a request. `idsWithNumber` are the ids of all requests in the repository
 * that have the same number, including this one.
 */
export function formatRequestName(
  repository: string,
  number: number,
  id: string,
  idsWithNumber: readonly string[],
): string {
  if (idsWithNumber.length < 2) return `${repository}/${number}`;
  const shortId = id.slice(0, SHORT_ID_LENGTH);
  const isAmbiguous = idsWithNumber.filter((other) => other.startsWith(shortId)).length > 1;
  return `${repository}/${number}-${isAmbiguous ? id : shortId}`;
}
