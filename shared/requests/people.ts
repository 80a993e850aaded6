import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { type Event, Person } from './events.ts';
import { eventsOf, type Request } from './fold.ts';

/** An unregistered key has a `label` to show. Its `name` stays the start of its fingerprint, for scripts. */
export const NamedPerson = v.object({ ...Person.entries, label: v.optional(v.string()) });
export type NamedPerson = v.InferOutput<typeof NamedPerson>;

export type Namer = (person: Person) => NamedPerson;

/** What the index of requests knows about the people in one. */
interface Indexed {
  readonly gist?:
    | {
        readonly created: number;
        readonly author: Person;
        readonly others: readonly Person[];
        readonly patchAuthors?: Readonly<Record<string, string>> | undefined;
      }
    | undefined;
}

const KEY_PREFIX = 'SHA256:';
const SHORT_KEY = 8;
const LONGEST_NAME = 24;
const UNREGISTERED = /^(?:.* \(unregistered, )?([A-Za-z0-9+/]{8,43})\)?$/s;
const StoredNames = v.object({ users: v.record(v.string(), v.object({ name: v.optional(v.string()) })) });

/**
 * Names a key as it is registered; else as it was registered in any of these requests, which is all that a copy of a
 * server's hub can know; else after the author of its patches. Anybody can claim that, so it is marked.
 */
export function namerFor(cards: readonly Indexed[], registered: ReadonlyMap<string, string>): Namer {
  let known: ReturnType<typeof namesIn> | undefined;
  return (person) => {
    const { id } = person;
    if (!id.startsWith(KEY_PREFIX)) return person;
    const current = registered.get(id);
    if (current !== undefined) return { id, name: current };
    known ??= namesIn(cards);
    const name = known.registered.get(id) ?? person.name;
    if (!name.startsWith(KEY_PREFIX)) return { id, name };
    const claimed = known.authors.get(id) || 'anonymous';
    return { id, name, label: `${claimed} (unregistered, ${id.slice(KEY_PREFIX.length).slice(0, SHORT_KEY)})` };
  };
}

export function shownName({ name, label }: NamedPerson): string {
  return label ?? name;
}

/** The start of the fingerprint in an unregistered person's label, or in the short fingerprint alone. */
export function keyPrefixIn(text: string): string | undefined {
  const short = UNREGISTERED.exec(text)?.[1];
  return short && KEY_PREFIX + short;
}

/** For each key that sent patches to a request, the author of the last one that was new to it. */
export function patchAuthorsOf({ revisions, suggestions }: Request): Record<string, string> {
  const authors: Record<string, string> = {};
  const seen = new Set<string>();
  for (const { by, patches } of [...revisions.flatMap(eventsOf), ...suggestions].sort((a, b) => a.clock - b.clock)) {
    const last = patches.findLast(({ change }) => !seen.has(change));
    for (const { change } of patches) seen.add(change);
    if (last && by.id.startsWith(KEY_PREFIX))
      authors[by.id] ??= [...last.author.replace(/[()\p{C}]/gu, '')].slice(0, LONGEST_NAME).join('').trim();
  }
  return authors;
}

export function withNames(event: Event, name: Namer): Event {
  const named = { ...event, by: name(event.by) };
  if (named.kind === 'allow') return { ...named, person: name(named.person) };
  if (!('patches' in named)) return named;
  const patches = named.patches.map((patch) => (patch.reviewer ? { ...patch, reviewer: name(patch.reviewer) } : patch));
  return { ...named, patches };
}

/** The registered names in a server's directory, by key. None if its store cannot be read: a name grants nothing. */
export function registeredNamesIn(dir: string): Map<string, string> {
  try {
    return registeredNames(v.parse(StoredNames, JSON.parse(readFileSync(join(dir, 'store.json'), 'utf8'))));
  } catch {
    return new Map();
  }
}

export function registeredNames({ users }: v.InferOutput<typeof StoredNames>): Map<string, string> {
  return new Map(
    Object.entries(users).flatMap(([key, { name }]) => (name === undefined ? [] : [[key, name] as const])),
  );
}

/** The newest registered name of each key, and the patch author that it was first known by. */
function namesIn(cards: readonly Indexed[]): Record<'registered' | 'authors', Map<string, string>> {
  const registered = new Map<string, string>();
  const authors = new Map<string, string>();
  const gists = cards.flatMap(({ gist }) => gist ?? []).sort((a, b) => a.created - b.created);
  for (const { author, others, patchAuthors = {} } of gists) {
    for (const { id, name } of [...others, author]) if (!name.startsWith(KEY_PREFIX)) registered.set(id, name);
    for (const [id, name] of Object.entries(patchAuthors)) if (!authors.has(id)) authors.set(id, name);
  }
  return { registered, authors };
}
