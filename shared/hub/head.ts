import { lastValue } from '../git/config.ts';
import { headRef, type Refs, setHead } from '../git/refs.ts';
import type { Hub } from './hub.ts';
import { HEADS } from './refnames.ts';

export const USUAL_BRANCHES: readonly string[] = [`${HEADS}main`, `${HEADS}master`];

/** The branch for a plain clone to check out: the first of the wishes that exists, or else any. */
export function chooseHead(refs: Refs, ...wishes: (string | undefined)[]): string | undefined {
  const wished = [...wishes, ...USUAL_BRANCHES].find((ref) => ref !== undefined && refs.has(ref));
  return wished ?? [...refs.keys()].find((ref) => ref.startsWith(HEADS));
}

export function defaultBranch(hub: Hub): string | undefined {
  const name = lastValue(hub.own, 'relay.defaultBranch');
  return name === undefined ? undefined : HEADS + name;
}

/** A hub whose HEAD names a missing branch would clone to an empty work tree. */
export async function tendHead(hub: Hub, refs: Refs): Promise<void> {
  const current = await headRef(hub);
  const wanted = chooseHead(refs, defaultBranch(hub), current);
  if (wanted !== undefined && wanted !== current) await setHead(hub, wanted);
}
