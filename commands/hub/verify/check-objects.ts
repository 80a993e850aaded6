import { Failure } from '../../../shared/errors/failure.ts';
import checkScript from '../../../shared/git/host-scripts/sh/verify-check.sh?raw';
import type { Oid } from '../../../shared/git/refs/refs.ts';
import { type RepositoryCopy, runVerifyScript } from './repository-copy.ts';

/** What is wrong with the refs and git objects of a repository. */
export interface ObjectCheck {
  /** git's error messages. Empty if the repository is sound. */
  readonly damage: readonly string[];
  readonly missingObjects: readonly Oid[];
  /** The files of loose objects whose content does not match their names, relative to `objects/`. */
  readonly corruptFiles: readonly string[];
  /** The refs that git cannot read. */
  readonly brokenRefs: readonly string[];
  /** Whether git reported any error while it read the refs, which includes a damaged `packed-refs`. */
  readonly hasRefErrors: boolean;
}

/**
 * Matches fsck's complaints about what an object says, such as a bad time zone. That is not damage: the object matches
 * its id, so every copy of that history has the same flaw, and git clones it anyway.
 */
const HISTORY_FLAW = /^(error|warning) in (commit|tree|tag|blob) [0-9a-f]+: [a-z][A-Za-z0-9]+: /;
const HARMLESS_LINE = /^(notice|warning|hint): |^bad sha1 file: |^Checking |^\s*$/;

const MISSING_OBJECT = /(?:^missing \w+|^ +to +\w+|invalid \w+ pointer) ([0-9a-f]{40,64})\b/;
const LOOSE_OBJECT_FILE = /\/([0-9a-f]{2}\/[0-9a-f]{38,62})\b/;
const BROKEN_REF = /ignoring broken ref (refs\/\S+)$/;

/** An exit status from this one up means that git died or was killed before it had checked everything. */
const MIN_FATAL_STATUS = 128;

/**
 * Reads all refs of a repository, and runs `git fsck` on it. Returns undefined if there is no repository at its path.
 */
export async function checkObjects(copy: RepositoryCopy): Promise<ObjectCheck | undefined> {
  const output = await runVerifyScript(copy, checkScript);
  return /^absent$/m.test(output) ? undefined : parseCheckOutput(output);
}

/** Parses the output of `verify-check.sh`, in which each line starts with a label that says where it came from. */
function parseCheckOutput(output: string): ObjectCheck {
  const linesLabelled = (label: string): string[] => output.match(new RegExp(`(?<=^${label} ).*`, 'gm')) ?? [];
  const [repositoryPath] = linesLabelled('top');
  const [refsStatus] = linesLabelled('refs-status');
  const [fsckStatus] = linesLabelled('fsck-status');
  if (refsStatus === undefined || fsckStatus === undefined) throw new Failure('the check was cut off');

  const refErrors = refErrorsIn(linesLabelled('refs'), Number(refsStatus));
  const objectErrors = fsckErrorsIn(linesLabelled('fsck'), Number(fsckStatus));
  return {
    damage: [...refErrors, ...objectErrors].map((line) => line.replaceAll(`${repositoryPath}/`, '')),
    missingObjects: distinctCaptures(objectErrors, MISSING_OBJECT),
    corruptFiles: distinctCaptures(objectErrors, LOOSE_OBJECT_FILE),
    brokenRefs: distinctCaptures(refErrors, BROKEN_REF),
    hasRefErrors: refErrors.length > 0,
  };
}

function refErrorsIn(lines: readonly string[], status: number): string[] {
  const errors = lines.filter((line) => /^(error|fatal): |ignoring broken ref /.test(line));
  return errors.length === 0 && status !== 0 ? [`git for-each-ref exited with ${status}`] : errors;
}

function fsckErrorsIn(lines: readonly string[], status: number): string[] {
  if (status === 0) return [];
  const errors = lines.filter((line) => !HISTORY_FLAW.test(line) && !HARMLESS_LINE.test(line));
  if (errors.length > 0) return errors;
  const failedOnlyForFlaws = status < MIN_FATAL_STATUS && lines.some((line) => HISTORY_FLAW.test(line));
  return failedOnlyForFlaws ? [] : [`git fsck exited with ${status}`];
}

/** Returns what the pattern's first group captures in each matching line, without duplicates. */
function distinctCaptures(lines: readonly string[], pattern: RegExp): string[] {
  const captures = lines.map((line) => pattern.exec(line)?.[1]).filter((capture) => capture !== undefined);
  return [...new Set(captures)];
}
