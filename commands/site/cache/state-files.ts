// The JSON files that the build of a repository leaves in its state folder. The pages at the top level of the site are
// made from these alone, without opening any repository. The field names are stored, and must not change.

import * as v from 'valibot';
import { RequestStatus } from '../../../shared/requests/events/event-format.ts';
import type { OutputFolder } from './output-folder.ts';

/** The content of `summary.json`: what the site's index shows of a repository. */
export const RepositorySummary = v.object({
  name: v.string(),
  description: v.string(),
  commits: v.number(),
  updated: v.number(),
  /** The number of open requests. */
  open: v.number(),
  /** The `ActivityHashes` of the repository. */
  notes: v.record(v.string(), v.string()),
});
export type RepositorySummary = v.InferOutput<typeof RepositorySummary>;

/** A request, as a list shows it. */
export const RequestRow = v.object({
  name: v.string(),
  title: v.string(),
  status: RequestStatus,
  author: v.string(),
  created: v.number(),
  updated: v.number(),
  revision: v.number(),
  reviews: v.number(),
  comments: v.number(),
  isDraft: v.optional(v.boolean(), false),
  /** Phrases about its verdicts and checks. */
  reviewSummary: v.optional(v.array(v.string()), []),
});
export type RequestRow = v.InferOutput<typeof RequestRow>;

/** An entry of a feed: a commit, or an event of a request. */
export const FeedItem = v.object({
  /** Stays the same wherever the site is, and however often it is built. */
  id: v.string(),
  title: v.string(),
  /** The page that the entry links to. */
  path: v.string(),
  anchor: v.optional(v.string()),
  time: v.number(),
  author: v.string(),
  text: v.string(),
});
export type FeedItem = v.InferOutput<typeof FeedItem>;

/** The content of an activity file: `commits.json`, `requests.json`, or `person-<id>.json` for one author's requests. */
export const RecentActivity = v.object({
  /** The latest entries for a feed. */
  news: v.array(FeedItem),
  /** A person's latest requests. Empty in the other two files. */
  rows: v.array(RequestRow),
});
export type RecentActivity = v.InferOutput<typeof RecentActivity>;

/** For each activity file by name, a hash that changes whenever the file does. */
export type ActivityHashes = Readonly<Record<string, string>>;

/** Starts the name of a person's activity file. The person's id follows. */
export const PERSON_ACTIVITY_PREFIX = 'person-';

export function stateFilePath(stateFolder: string, name: string): string {
  return `${stateFolder}/${name}.json`;
}

/** Reads a JSON file. Returns undefined if it is missing or does not fit the schema. */
export function readStateFile<T>(
  output: OutputFolder,
  path: string,
  schema: v.GenericSchema<unknown, T>,
): T | undefined {
  const result = v.safeParse(v.pipe(v.string(), v.parseJson(), schema), output.read(path)?.toString());
  return result.success ? result.output : undefined;
}

/** Renders the content of a state file. */
export function renderJson(data: unknown): string {
  return JSON.stringify(data);
}
