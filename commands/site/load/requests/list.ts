import { resolve } from 'node:path';
import { readLogs } from '../../../../shared/requests/events/event-log.ts';
import { type IndexEntry, requestFromLogs } from '../../../../shared/requests/index/index-entry.ts';
import {
  createPersonNamer,
  displayNameOf,
  type PersonNamer,
  readRegisteredNames,
} from '../../../../shared/requests/person-names.ts';
import type { PatchRequest } from '../../../../shared/requests/request.ts';
import { requestFolder } from '../../../../shared/site/page-folders.ts';
import type { RequestRow } from '../../cache/state-files.ts';
import { hideMailAddresses } from '../../mail-addresses.ts';
import { requestLabel } from '../../paths.ts';
import { summarizeReview } from '../../render/requests/verdicts.ts';
import type { PublishedRefs } from '../history.ts';
import type { RepositoryProfile } from '../profile.ts';
import type { SiteSource } from '../sources.ts';
import { type CheckedTips, findLandedRequests, PublishedRequestIndex } from './landings.ts';

/** A request that the site shows, as far as the hub's index knows it. */
export interface ListedRequest {
  readonly entry: IndexEntry;
  readonly authorId: string;
  readonly row: RequestRow;
  /** `7`, or `7-3fa9c1` if another request has the same number. */
  readonly label: string;
  /** The request's folder on the site, with a slash at the end. */
  readonly folder: string;
  /** Whether its patches are on the target branch although no command has recorded that yet. */
  readonly hasLanded: boolean;
  /** A cache key that changes whenever the request does, or the name of somebody in it. */
  readonly key: readonly (string | boolean)[];
}

/** The requests of a repository. */
export interface RequestList {
  /** The newest first. */
  readonly requests: readonly ListedRequest[];
  /** One for each request that cannot be read. */
  readonly warnings: readonly string[];
  /** Gives people the names that the site shows. */
  readonly namer: PersonNamer;
  /** Undefined if landed requests were not searched for. */
  readonly checkedTips: CheckedTips | undefined;
}

/** Lists a repository's requests from its index, which spares reading the logs of those that have not changed. */
export async function loadRequestList(
  source: SiteSource,
  profile: RepositoryProfile,
  refs: PublishedRefs,
  previousTips: CheckedTips,
): Promise<RequestList> {
  const index = new PublishedRequestIndex(source, refs);
  await index.refresh();
  // A patch server records a landing as soon as it is pushed. A hub does so only when `git pr` next runs.
  const landings = profile.isOnServerSite ? undefined : await findLandedRequests(index, previousTips);
  const entries = index.entries().sort((a, b) => b.number - a.number || (a.id < b.id ? -1 : 1));
  const requestNameOf = index.createRequestNamer(entries);
  const namer = createNamer(source, profile, entries);

  const requests: ListedRequest[] = [];
  const warnings: string[] = [];
  for (const entry of entries) {
    if (entry.error) warnings.push(`request ${entry.number} is left out: ${entry.error}`);
    const summary = entry.summary;
    if (!summary) continue;
    const title = hideMailAddresses(summary.title);
    const { created, updated, revision, reviews, comments, review = {} } = summary;
    const name = requestNameOf(entry);
    const hasLanded = landings?.landed.has(entry) ?? false;
    const status = hasLanded ? 'accepted' : summary.status;
    const author = namer(summary.author).name;
    const otherNames = summary.others.map((person) => namer(person).name);
    requests.push({
      entry,
      authorId: summary.author.id,
      row: {
        name,
        title,
        status,
        author,
        created,
        updated,
        revision,
        reviews,
        comments,
        isDraft: review.draft === true,
        reviewSummary: summarizeReview(review),
      },
      label: requestLabel(name),
      folder: requestFolder(name),
      hasLanded,
      key: [name, hasLanded, ...Object.values(entry.logs).sort(), author, ...otherNames],
    });
  }
  return { requests, warnings, namer, checkedTips: landings?.checkedTips };
}

/** Reads the whole logs of some requests, through one git process. */
export async function loadFullRequests(
  { source, requestList }: { readonly source: SiteSource; readonly requestList: RequestList },
  wanted: readonly ListedRequest[],
): Promise<Map<ListedRequest, PatchRequest>> {
  const logs = await readLogs(
    source,
    wanted.map(({ entry }) => entry.logs),
  );
  const requests = new Map<ListedRequest, PatchRequest>();
  for (const [position, listed] of wanted.entries()) {
    const request = requestFromLogs(listed.entry.id, logs[position] ?? [], requestList.namer);
    if (!request) continue;
    hideAddressesIn(request, new Set());
    requests.set(listed, request);
  }
  return requests;
}

/** Returns the `count` requests that changed last, the latest first. */
export function recentlyUpdated(requests: readonly ListedRequest[], count: number): ListedRequest[] {
  return requests.toSorted((a, b) => b.row.updated - a.row.updated).slice(0, count);
}

/**
 * Hides the mail addresses in every text of a request, whichever field holds it. Only what is never shown as it is
 * stays: a person's id and a patch's `email`. So does the name of the target branch.
 */
function hideAddressesIn(value: unknown, visited: Set<unknown>): void {
  if (typeof value !== 'object' || value === null || visited.has(value)) return;
  visited.add(value);
  for (const [field, content] of Object.entries(value)) {
    if (typeof content !== 'string') hideAddressesIn(content, visited);
    else if (!['id', 'email', 'target'].includes(field)) Reflect.set(value, field, hideMailAddresses(content));
  }
}

function createNamer(source: SiteSource, profile: RepositoryProfile, entries: readonly IndexEntry[]): PersonNamer {
  // A server keeps its hubs in `<server directory>/repos/<name>.git`, and a name may have slashes.
  const serverDir = resolve(source.gitDir, ...source.name.split('/').map(() => '..'), '..');
  const nameOf = createPersonNamer(entries, profile.isOnServerSite ? readRegisteredNames(serverDir) : new Map());
  return (person) => ({ id: person.id, name: hideMailAddresses(displayNameOf(nameOf(person))) });
}
