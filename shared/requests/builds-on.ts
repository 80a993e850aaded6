import type { FileDiff } from './diff.ts';

type Diffs = readonly { readonly files: readonly FileDiff[] }[];

const ABSENT = 'absent';

/**
 * Whether the `sent` patches were made on top of `series`, by the blob ids of the files that both change. Undefined if
 * they share no file, or if a rebase has changed the ids.
 */
export function buildsOn(series: Diffs, sent: Diffs): boolean | undefined {
  const history = statesOf(series);
  let builds: true | undefined;
  for (const [path, [start]] of statesOf(sent)) {
    const states = history.get(path) ?? [];
    const same = (state: string | undefined): boolean =>
      state !== undefined && start !== undefined && (state.startsWith(start) || start.startsWith(state));
    const [first] = states;
    if (same(states.at(-1))) builds ||= same(first) ? undefined : true;
    else if (states.some(same)) return false;
  }
  return builds;
}

export function sharesAFile(series: Diffs, sent: Diffs): boolean {
  const paths = statesOf(series);
  return [...statesOf(sent).keys()].some((path) => paths.has(path));
}

/** For each path, its blob before and after each patch that changes it. A rename or a new mode names none. */
function statesOf(patches: Diffs): Map<string, (string | undefined)[]> {
  const states = new Map<string, (string | undefined)[]>();
  const note = (path: string, before: string | undefined, after: string | undefined): void => {
    states.set(path, [...(states.get(path) ?? []), before, after]);
  };
  for (const { from, to, header } of patches.flatMap(({ files }) => files)) {
    const [, before, after] = /^index (\w+)\.\.(\w+)/m.exec(header.slice(0, 8).join('\n')) ?? [];
    const isCopy = header.some((line) => line.startsWith('copy '));
    if (from !== undefined && !isCopy) note(from, before, from === to ? after : ABSENT);
    if (to !== undefined && to !== from) note(to, ABSENT, after);
  }
  return states;
}
