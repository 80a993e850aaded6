import { isErrorOfKind, relevantErrorLines } from '../exec/error-output.ts';
import { configArgs } from '../exec/run.ts';
import type { RefUpdate } from '../refs/refs.ts';

/** Maps each ref that the other side refused to the reason. */
export type PushRefusals = ReadonlyMap<string, string>;

const SINGLE_REF_REFUSAL =
  /^(hook declined|protected branch|non-fast-forward|deletion (of .* )?prohibited|deny \w+ a hidden ref|funny refname|branch is currently checked out)/;
const REF_UPDATE_REFUSAL = /^(failed to (update|delete|lock)|atomic transaction failed|transaction failed|cannot lock)/;

/** Overrides the user's settings that would add to a push, or change what it means. */
const PLAIN_PUSH_OPTIONS = [
  '--no-follow-tags',
  '--no-verify',
  '--no-signed',
  '--no-force-if-includes',
  '--recurse-submodules=no',
];

/** Returns the arguments for a push of exactly these updates, each on condition that the ref is still at its `from`. */
export function pushArgs(url: string, updates: readonly RefUpdate[], atomic: boolean): string[] {
  const settings = configArgs(['push.negotiate=false', 'push.pushOption=']);
  const options = ['--porcelain', '--progress', ...PLAIN_PUSH_OPTIONS, ...(atomic ? ['--atomic'] : [])];
  const leases = updates.map(({ ref, from }) => `--force-with-lease=${ref}:${from ?? ''}`);
  const refspecs = updates.map(({ ref, to }) => `${to ?? ''}:${ref}`);
  return [...settings, 'push', ...options, ...leases, '--', url, ...refspecs];
}

/**
 * Parses the refusals from `git push --porcelain`. Returns undefined if the push ended before every ref had a status.
 */
export function parsePushRefusals(
  updates: readonly RefUpdate[],
  stdout: string,
  stderr: string,
): PushRefusals | undefined {
  const statuses = new Map(
    [...stdout.matchAll(/^(.)\t[^:\t]*:([^\t]+)\t(.*)$/gm)].map(([, flag, ref, text]) => [ref, { flag, text }]),
  );
  const summaries = new Map<string, string>();
  for (const { ref } of updates) {
    const { flag, text = '' } = statuses.get(ref) ?? {};
    if (flag === undefined || text.startsWith('[remote failure]')) return undefined;
    if (flag === '!') summaries.set(ref, /\((.*)\)$/.exec(text)?.[1] ?? text);
  }
  const messages = [...stderr.matchAll(/^(?:remote: |error: remote unpack failed: )(.*)/gm)].map(([, text]) => text);
  return explainRefusals(summaries, messages.join('\n'));
}

/**
 * Extends each of git's short summaries with the line of the other side's messages that most likely states the cause.
 */
export function explainRefusals(summaries: PushRefusals, messages: string): PushRefusals {
  const details = relevantErrorLines(messages)
    .map((line) => line.replace(/^(error|fatal): /, ''))
    .filter((line) => !line.startsWith('hook declined'));
  const firstDetailByRef = new Map<string, string>();
  for (const detail of details) {
    for (const ref of refsNamedIn(detail)) {
      if (!firstDetailByRef.has(ref)) firstDetailByRef.set(ref, detail);
    }
  }
  return new Map(
    [...summaries].map(([ref, summary]) => {
      const detail = firstDetailByRef.get(ref) ?? details[0];
      return [ref, detail ? `${summary}: ${detail}` : summary];
    }),
  );
}

/**
 * Classifies a refusal: it concerns this ref alone, the writing of a ref (which a lock can cause), or the whole push.
 * The summaries that it matches are part of the protocol, and are never translated.
 */
export function causeOfRefusal(reason: string): 'this-ref' | 'ref-update' | 'whole-push' {
  if (SINGLE_REF_REFUSAL.test(reason)) return 'this-ref';
  return isErrorOfKind(reason, 'locked') || REF_UPDATE_REFUSAL.test(reason) ? 'ref-update' : 'whole-push';
}

function refsNamedIn(text: string): string[] {
  return text.match(/refs\/[^\s'":]*[^\s'":.,]/g) ?? [];
}
