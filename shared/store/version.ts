import * as v from 'valibot';
import { Failure } from '../errors/failure.ts';

const Versioned = v.object({ version: v.number() });

/** Returns the format version of parsed JSON, or undefined if it has none. */
export function versionOf(json: unknown): number | undefined {
  return v.is(Versioned, json) ? json.version : undefined;
}

/**
 * Throws if stored data has a later format version than this release knows. `subject` names the data in the message.
 */
export function refuseNewerVersion(subject: string, storedVersion: number | undefined, knownVersion: number): void {
  if (storedVersion !== undefined && storedVersion > knownVersion)
    throw newerFormatError(subject, String(storedVersion));
}

/** Returns the error for stored data that a later release wrote. The caller must leave that data untouched. */
export function newerFormatError(subject: string, version: string): Failure {
  return new Failure(
    `${subject} has format version ${version}, which this git-relay does not know`,
    'upgrade git-relay',
  );
}
