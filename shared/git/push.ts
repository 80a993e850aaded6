import type { RefUpdate } from './refs.ts';

/** Why each ref was refused. */
export type Refusals = ReadonlyMap<string, string>;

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
    [...stdout.matchAll(/^(.)\t[^:\t]*:(\S+)\t(.*)$/gm)].map(([, flag, ref, text]) => [ref, { flag, text }]),
  );
  const refusals = new Map<string, string>();
  for (const { ref } of updates) {
    const { flag, text = '' } = answers.get(ref) ?? {};
    if (flag === undefined || text.startsWith('[remote failure]')) return undefined;
    if (flag === '!') refusals.set(ref, explain(/\((.*)\)$/.exec(text)?.[1] ?? text, ref, stderr));
  }
  return refusals;
}

/** git's summary is short; what the other side printed usually holds the cause. */
function explain(summary: string, ref: string, stderr: string): string {
  const remarks = [...stderr.matchAll(/^remote: (?:error: |fatal: )?(.*\S)/gm)]
    .map(([, text = '']) => text)
    .filter((text) => !/^(Resolving deltas|hook declined)/.test(text));
  const remark =
    remarks.find((text) => text.includes(ref)) ??
    remarks[0] ??
    /^error: remote unpack failed: (.*\S)/m.exec(stderr)?.[1];
  return remark ? `${summary}: ${remark}` : summary;
}
