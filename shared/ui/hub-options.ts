import { readRefs, shortRef } from '../git/refs/refs.ts';
import { loadContext, selectHub } from '../hub/command-context.ts';
import { knownHosts } from '../hub/hosts.ts';
import { type Hub, hubNames } from '../hub/hub.ts';
import { HEADS } from '../hub/refnames.ts';

// The `--hub` option and the Tab completions that several executables share. None of them uses the network.

/** The declaration of `--hub <name>`. */
export const hubOption = {
  value: 'name',
  summary: "the hub, if not this repository's",
  complete: completeHubs,
} as const;

/** Completes the names of this machine's hubs. */
export async function completeHubs(): Promise<string[]> {
  const { config } = await loadContext();
  return hubNames(config);
}

/** Completes the peer aliases of the hub that the command line is about. */
export async function completePeers(typedWords: readonly string[]): Promise<string[]> {
  const hub = await openHubForCompletion(typedWords);
  return hub.peers.map(({ alias }) => alias);
}

/** Completes the hosts that `git hub host add` has stored. */
export async function completeHosts(): Promise<string[]> {
  const { config } = await loadContext();
  return knownHosts(config).map(({ host }) => host);
}

/** Completes the branches of the current working repository. */
export async function completeBranches(): Promise<string[]> {
  const { repository } = await loadContext();
  if (!repository) return [];
  const branches = await readRefs(repository, HEADS);
  return [...branches.keys()].map(shortRef);
}

/** Opens the hub that a half-typed command line names with `--hub`, or else the current repository's hub. */
export async function openHubForCompletion(typedWords: readonly string[]): Promise<Hub> {
  const optionIndex = typedWords.indexOf('--hub');
  const name = optionIndex === -1 ? undefined : typedWords[optionIndex + 1];
  return selectHub(await loadContext(), name);
}
