import { errorLines, isErrorOfKind } from './errors.ts';
import type { RefUpdate } from './refs.ts';

/** Why each ref was refused. */
export type Refusals = ReadonlyMap<string, string>;

const ABOUT_ONE_REF =
  /^(hook declined|protected branch|non-fast-forward|deletion (of .* )?prohibited|deny \w+ a hidden ref|funny refname|branch is currently checked out)/;
const ABOUT_WRITING = /^(failed to (update|delete|lock)|atomic transaction failed|transaction failed|cannot lock)/;

/** Settings of the user's that would add to a push, or change what it means. */
const EXACTLY_THESE = [
  '--no-follow-tags',
  '--no-verify',
  '--no-signed',
  '--no-force-if-includes',
  '--recurse-submodules=no',
];

/** A push of exactly these updates, each under a lease on the value that we saw. */
export function pushArgs(url: string, updates: readonly RefUpdate[], atomic: boolean): string[] {
  return [
    ...['-c', 'push.negotiate=false', '-c', 'push.pushOption='],
    ...['push', '--porcelain', '--progress', ...EXACTLY_THESE, ...(atomic ? ['--atomic'] : [])],
    ...updates.map(({ ref, from }) => `--force-with-lease=${ref}:${from ?? ''}`),
    ...['--', url],
    ...updates.map(({ ref, to }) => `${to ?? ''}:${ref}`),
  ];
}

/** The refusals in `git push --porcelain` output; nothing if the push broke off before each ref had its answer. */
export function parsePush(updates: readonly RefUpdate[], stdout: string, stderr: string): Refusals | undefined {
  const answers = new Map(
    [...stdout.matchAll(/^(.)\t[^:\t]*:([^\t]+)\t(.*)$/gm)].map(([, flag, ref, text]) => [ref, { flag, text }]),
  );
  const summaries = new Map<string, string>();
  for (const { ref } of updates) {
    const { flag, text = '' } = answers.get(ref) ?? {};
    if (flag === undefined || text.startsWith('[remote failure]')) return undefined;
    if (flag === '!') summaries.set(ref, /\((.*)\)$/.exec(text)?.[1] ?? text);
  }
  const messages = [...stderr.matchAll(/^(?:remote: |error: remote unpack failed: )(.*)/gm)].map(([, text]) => text);
  return explainRefusals(summaries, messages.join('\n'));
}

/** Adds to each of git's short summaries the line of the other side's messages that is most likely to hold the cause. */
export function explainRefusals(summaries: Refusals, messages: string): Refusals {
  const remarks = errorLines(messages)
    .map((line) => line.replace(/^(error|fatal): /, ''))
    .filter((text) => !text.startsWith('hook declined'));
  const byRef = new Map(remarks.toReversed().flatMap((text) => refsNamedIn(text).map((ref) => [ref, text] as const)));
  return new Map(
    [...summaries].map(([ref, summary]) => {
      const remark = byRef.get(ref) ?? remarks[0];
      return [ref, remark ? `${summary}: ${remark}` : summary];
    }),
  );
}

/**
 * What a refusal is about: this ref alone, the writing of a ref (which a lock can cause), or the push as a whole. The
 * summaries are part of the protocol, and are not translated.
 */
export function causeOfRefusal(reason: string): 'this-ref' | 'ref-update' | 'whole-push' {
  if (ABOUT_ONE_REF.test(reason)) return 'this-ref';
  return isErrorOfKind(reason, 'locked') || ABOUT_WRITING.test(reason) ? 'ref-update' : 'whole-push';
}

function refsNamedIn(text: string): string[] {
  return text.match(/refs\/[^\s'":]*[^\s'":.,]/g) ?? [];
}
