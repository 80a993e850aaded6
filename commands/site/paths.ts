// The paths of the pages that other pages link to, relative to the top of the site. docs/site-pages.md promises that
// they stay the same. Every `folder` ends with a slash.

import type { Oid } from '../../shared/git/refs/refs.ts';
import type { RequestStatus } from '../../shared/requests/events/event-format.ts';
import { repositoryFolder } from '../../shared/site/page-folders.ts';
import { shortHash } from '../../shared/text/hash.ts';

/** `folder` is the repository's. */
export function commitPath(folder: string, oid: Oid): string {
  return `${folder}commit/${oid}.html`;
}

/** `folder` is the repository's. */
export function commitsFeedPath(folder: string): string {
  return `${folder}log/feed.xml`;
}

/** `folder` is the repository's. */
export function requestsFeedPath(folder: string): string {
  return `${folder}requests/feed.xml`;
}

/** `folder` is the repository's. */
export function tagsFeedPath(folder: string): string {
  return `${folder}tags/feed.xml`;
}

/** Returns the folder from which git clones a repository. It clashes with nothing, since no name may end in `.git`. */
export function cloneFolder(repositoryName: string): string {
  return repositoryFolder(repositoryName).replace(/~?\/$/, '.git/');
}

export function checksumPath(archivePath: string): string {
  return `${archivePath}.sha256`;
}

/** Returns the newest page of the list of requests with a status. `folder` is the repository's. */
export function requestListPath(folder: string, status: RequestStatus): string {
  return `${folder}requests/${status === 'open' ? 'index' : status}.html`;
}

/** `folder` is the request's. */
export function revisionPath(folder: string, number: number): string {
  return `${folder}v${number}.html`;
}

/** Returns the page that compares a revision with the one before it. `folder` is the request's. */
export function rangeDiffPath(folder: string, number: number): string {
  return `${folder}v${number - 1}-v${number}.html`;
}

/** `folder` is the request's. */
export function suggestionPath(folder: string, number: number): string {
  return `${folder}s${number}.html`;
}

/** Returns the mbox that belongs to the page of a revision or a suggestion. */
export function mboxPath(pagePath: string): string {
  return pagePath.replace(/html$/, 'mbox');
}

/** Returns what stands for a person in paths. It is a hash, because a person's id may be a mail address. */
export function hashPersonId(id: string): string {
  return shortHash(id, 16);
}

export function personPath(hashedId: string): string {
  return `people/${hashedId}.html`;
}

/** Returns `7` or `7-3fa9c1` for a request that is named like `noice/7` or `noice/7-3fa9c1`. */
export function requestLabel(name: string): string {
  return name.slice(name.lastIndexOf('/') + 1);
}
