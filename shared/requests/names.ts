/** What a person typed for a request: `7`, `pr-7`, `noice/7`, or `noice/7-3fa9c1` with the start of its id. */
export interface RequestName {
  readonly repository: string | undefined;
  readonly number: number;
  readonly idPrefix: string;
}

const SHOWN_ID = 6;

const WEB_PAGE = /^https?:\/\/[^?#]+\/([\w.-]+)~?\/requests\/([\da-f-]+)(?:[/#].*)?$/;

/** Also reads a request's URL. In that of a web page, a namespace cannot be told from the site's own path. */
export function parseRequestName(text: string): RequestName | undefined {
  const path = text.replace(/^ssh:\/\/[^/]+\//, '').replace(WEB_PAGE, '$1/$2');
  const [, repository, number, idPrefix = ''] =
    /^(?:([\w./-]+)\/)?(?:pr-|#)?(\d{1,9})(?:-([0-9a-f]+))?$/.exec(path) ?? [];
  return number === undefined ? undefined : { repository, number: Number(number), idPrefix };
}

/** The shortest name that tells a request from `twins`, the ids of all in its repository that have its number. */
export function requestName(repository: string, number: number, id: string, twins: readonly string[]): string {
  if (twins.length < 2) return `${repository}/${number}`;
  const short = id.slice(0, SHOWN_ID);
  return `${repository}/${number}-${twins.filter((twin) => twin.startsWith(short)).length > 1 ? id : short}`;
}
