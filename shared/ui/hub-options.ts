import { readRefs, shortRef } from '../git/refs.ts';
import { loadContext, selectHub } from '../hub/context.ts';
import { knownHosts } from '../hub/hosts.ts';
import { type Hub, hubNames } from '../hub/hub.ts';
import { HEADS } from '../hub/refnames.ts';

// What the command lines of all executables share about hubs, with the words that Tab offers.

export const hubOption = {
  value: 'name',
  summary: "the hub, if not this repository's",
  complete: completeHubs,
} as const;

export async function completeHubs(): Promise<string[]> {
  return hubNames((await loadContext()).config);
}

export async function completePeers(typed: readonly string[]): Promise<string[]> {
  return (await typedHub(typed)).peers.map(({ alias }) => alias);
}

export async function completeHosts(): Promise<string[]> {
  return knownHosts((await loadContext()).config).map(({ host }) => host);
}

export async function completeBranches(): Promise<string[]> {
  const { repository } = await loadContext();
  return repository ? [...(await readRefs(repository, HEADS)).keys()].map(shortRef) : [];
}

/** The hub that a half-typed command line is about. */
export async function typedHub(typed: readonly string[]): Promise<Hub> {
  return selectHub(await loadContext(), typed.includes('--hub') ? typed[typed.indexOf('--hub') + 1] : undefined);
}
