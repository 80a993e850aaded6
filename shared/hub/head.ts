import { lastValue } from '../git/config/config.ts';
import { type Refs, readHeadRef, setHead } from '../git/refs/refs.ts';
import type { Hub } from './hub.ts';
import { HEADS } from './refnames.ts';

/** The common names of a project's main branch, in order of preference. */
export const COMMON_MAIN_BRANCHES: readonly string[] = [`${HEADS}main`, `${HEADS}master`];

/** Returns the branch that HEAD should name: the first of `preferred` that exists, then a usual one, then any. */
export function chooseHead(refs: Refs, ...preferred: (string | undefined)[]): string | undefined {
  const found = [...preferred, ...COMMON_MAIN_BRANCHES].find((ref) => ref !== undefined && refs.has(ref));
  return found ?? [...refs.keys()].find((ref) => ref.startsWith(HEADS));
}

/** Returns the ref that the hub's `relay.defaultBranch` names, if it is set. */
export function defaultBranch(hub: Hub): string | undefined {
  const name = lastValue(hub.ownConfig, 'relay.defaultBranch');
  return name === undefined ? undefined : HEADS + name;
}

/** Points the hub's HEAD at a branch that exists. Otherwise a clone of the hub would have an empty work tree. */
export async function repairHead(hub: Hub, refs: Refs): Promise<void> {
  const current = await readHeadRef(hub);
  const wanted = chooseHead(refs, defaultBranch(hub), current);
  if (wanted !== undefined && wanted !== current) await setHead(hub, wanted);
}
