import * as v from 'valibot';
import { Status } from '../../shared/requests/events.ts';
import { digest } from '../../shared/text/hash.ts';
import { News } from './html/feed.ts';
import type { OutputFolder } from './output/folder.ts';

// What each repository leaves in the state for the pages at the top, which are made without opening any repository.

export const Summary = v.object({
  name: v.string(),
  description: v.string(),
  commits: v.number(),
  updated: v.number(),
  open: v.number(),
  /** The keys of its other notes, by their names. */
  notes: v.record(v.string(), v.string()),
});
export type Summary = v.InferOutput<typeof Summary>;

/** A request, as lists show it. */
export const Row = v.object({
  name: v.string(),
  title: v.string(),
  status: Status,
  author: v.string(),
  created: v.number(),
  updated: v.number(),
  revision: v.number(),
  reviews: v.number(),
  comments: v.number(),
});
export type Row = v.InferOutput<typeof Row>;

/** `commits` and `requests` have the latest news; `person-<id>` has that person's, and their requests. */
export const Note = v.object({ news: v.array(News), rows: v.array(Row) });
export type Note = v.InferOutput<typeof Note>;

export const PERSON_NOTE = 'person-';

/** Names a person in paths without giving their mail address away. */
export function personId(id: string): string {
  return digest(id, 16);
}

export function notePath(home: string, name: string): string {
  return `${home}/${name}.json`;
}

export function readNote<T>(folder: OutputFolder, path: string, schema: v.GenericSchema<unknown, T>): T | undefined {
  const result = v.safeParse(v.pipe(v.string(), v.parseJson(), schema), folder.read(path)?.toString());
  return result.success ? result.output : undefined;
}
