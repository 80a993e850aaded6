import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { Person, type RequestEvent } from './events/event-format.ts';
import { type PatchRequest, patchEventsOf } from './request.ts';

/**
 * A person with their current name. An unregistered SSH key also has a `label` to show to people, while its `name`
 * stays the start of its fingerprint, which scripts can rely on.
 */
export const NamedPerson = v.object({ ...Person.entries, label: v.optional(v.string()) });
export type NamedPerson = v.InferOutput<typeof NamedPerson>;

/** Looks up the current name of a person who is stored in an event. */
export type PersonNamer = (person: Person) => NamedPerson;

/** The part of a `RequestSummary` that names people. It is declared again here to avoid an import cycle. */
interface RequestParticipants {
  readonly created: number;
  readonly author: Person;
  readonly others: readonly Person[];
  readonly patchAuthors?: Readonly<Record<string, string>> | undefined;
}

/** The part of an `IndexEntry` that names people. */
interface EntryWithParticipants {
  readonly summary?: RequestParticipants | undefined;
}

/** The names that a hub's requests give for SSH keys, by fingerprint. */
interface NamesInRequests {
  /** The newest name under which each key was registered. */
  readonly registered: Map<string, string>;
  /** The author of each key's patches, in the oldest request that has any. */
  readonly patchAuthors: Map<string, string>;
}

const FINGERPRINT_PREFIX = 'SHA256:';
const SHORT_FINGERPRINT_LENGTH = 8;
const MAX_AUTHOR_NAME_LENGTH = 24;
/** Matches `Ann (unregistered, 3fA9c1Qx)`, or `3fA9c1Qx` alone. */
const UNREGISTERED_LABEL = /^(?:.* \(unregistered, )?([A-Za-z0-9+/]{8,43})\)?$/s;
/** The part of a server's store.json that holds the registered names. */
const StoredNames = v.object({ users: v.record(v.string(), v.object({ name: v.optional(v.string()) })) });

/**
 * Returns a function that names an SSH key by the first of these that exists:
 *
 * 1. its name in `registered`;
 * 2. the name that it was registered under in any of the requests, since a copy of a server's hub has no other source;
 * 3. the author of its patches. Anybody can claim any author, so that name is marked as unregistered.
 */
export function createPersonNamer(
  entries: readonly EntryWithParticipants[],
  registered: ReadonlyMap<string, string>,
): PersonNamer {
  let namesInRequests: NamesInRequests | undefined;
  return (person) => {
    const { id } = person;
    if (!id.startsWith(FINGERPRINT_PREFIX)) return person;
    const currentName = registered.get(id);
    if (currentName !== undefined) return { id, name: currentName };

    namesInRequests ??= collectNames(entries);
    const name = namesInRequests.registered.get(id) ?? person.name;
    if (!name.startsWith(FINGERPRINT_PREFIX)) return { id, name };

    const author = namesInRequests.patchAuthors.get(id) || 'anonymous';
    const shortFingerprint = id.slice(FINGERPRINT_PREFIX.length).slice(0, SHORT_FINGERPRINT_LENGTH);
    return { id, name, label: `${author} (unregistered, ${shortFingerprint})` };
  };
}

/** Returns the name to show for a person in the terminal and on the site. */
export function displayNameOf({ name, label }: NamedPerson): string {
  return label ?? name;
}

/** Returns `SHA256:<start of fingerprint>` for an unregistered person's label, or for the short fingerprint alone. */
export function parseFingerprintPrefix(text: string): string | undefined {
  const shortFingerprint = UNREGISTERED_LABEL.exec(text)?.[1];
  return shortFingerprint && FINGERPRINT_PREFIX + shortFingerprint;
}

/**
 * Returns an author's name for each SSH key that sent patches to a request. The name is that of the last new patch in
 * the key's first event that had any, since the patches under it may be other people's.
 */
export function patchAuthorsOf({ revisions, suggestions }: PatchRequest): Record<string, string> {
  const events = [...revisions.flatMap(patchEventsOf), ...suggestions].sort((a, b) => a.clock - b.clock);
  const authors: Record<string, string> = {};
  const seenChanges = new Set<string>();
  for (const { by, patches } of events) {
    const lastNewPatch = patches.findLast(({ change }) => !seenChanges.has(change));
    for (const { change } of patches) seenChanges.add(change);
    if (lastNewPatch && by.id.startsWith(FINGERPRINT_PREFIX))
      authors[by.id] ??= sanitizeAuthorName(lastNewPatch.author);
  }
  return authors;
}

/** Returns a copy of an event in which every person has their current name. */
export function withCurrentNames(event: RequestEvent, namePerson: PersonNamer): RequestEvent {
  const named = { ...event, by: namePerson(event.by) };
  if (named.kind === 'allow') return { ...named, person: namePerson(named.person) };
  if (!('patches' in named)) return named;
  const patches = named.patches.map((patch) =>
    patch.reviewer ? { ...patch, reviewer: namePerson(patch.reviewer) } : patch,
  );
  return { ...named, patches };
}

/**
 * Reads the registered names in a server's directory, by fingerprint. Returns none if the store cannot be read, which
 * is safe because a name grants no rights.
 */
export function readRegisteredNames(serverDir: string): Map<string, string> {
  try {
    const json: unknown = JSON.parse(readFileSync(join(serverDir, 'store.json'), 'utf8'));
    return registeredNamesOf(v.parse(StoredNames, json));
  } catch {
    return new Map();
  }
}

/** Returns the registered names in the data of a server's store, by fingerprint. */
export function registeredNamesOf({ users }: v.InferOutput<typeof StoredNames>): Map<string, string> {
  const names = new Map<string, string>();
  for (const [fingerprint, { name }] of Object.entries(users)) {
    if (name !== undefined) names.set(fingerprint, name);
  }
  return names;
}

/** Shortens a name, and removes the parentheses and control characters that could disguise the "unregistered" mark. */
function sanitizeAuthorName(name: string): string {
  const characters = [...name.replace(/[()\p{C}]/gu, '')];
  return characters.slice(0, MAX_AUTHOR_NAME_LENGTH).join('').trim();
}

function collectNames(entries: readonly EntryWithParticipants[]): NamesInRequests {
  const summaries = entries.map((entry) => entry.summary).filter((summary) => summary !== undefined);
  summaries.sort((a, b) => a.created - b.created);
  const names: NamesInRequests = { registered: new Map(), patchAuthors: new Map() };
  for (const { author, others, patchAuthors = {} } of summaries) {
    for (const { id, name } of [...others, author]) {
      if (!name.startsWith(FINGERPRINT_PREFIX)) names.registered.set(id, name);
    }
    for (const [id, name] of Object.entries(patchAuthors)) {
      if (!names.patchAuthors.has(id)) names.patchAuthors.set(id, name);
    }
  }
  return names;
}
