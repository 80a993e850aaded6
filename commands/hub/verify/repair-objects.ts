import { Failure, messageOf } from '../../../shared/errors/failure.ts';
import repairRefsScript from '../../../shared/git/host-scripts/sh/verify-repair-refs.sh?raw';
import setAsideScript from '../../../shared/git/host-scripts/sh/verify-set-aside.sh?raw';
import type { Hub } from '../../../shared/hub/hub.ts';
import type { Peer } from '../../../shared/hub/peers.ts';
import { checkObjects, type ObjectCheck } from './check-objects.ts';
import { type ObjectProvider, objectProvidersFor, readRefsOfOtherCopies, transferObjects } from './other-copies.ts';
import { type RepositoryCopy, runVerifyScript } from './repository-copy.ts';

/** The outcome of `repairObjects`. */
export interface RepairResult {
  /** A line for each problem that remains. */
  readonly damage: readonly string[];
  /** A line for each step that failed. */
  readonly warnings: readonly string[];
}

/**
 * Repairs the refs and git objects of `copy`, which belongs to `peer`, or is the hub if there is no peer. It works in
 * place, so the repository keeps its config, its hooks and any commits that only it has. No readable ref is moved.
 */
export async function repairObjects(
  hub: Hub,
  peer: Peer | undefined,
  copy: RepositoryCopy,
  firstCheck: ObjectCheck,
): Promise<RepairResult> {
  const failedProviders = new Map<ObjectProvider, unknown>();
  const providerWarnings = (): string[] =>
    [...failedProviders].map(([{ name }, error]) => `cannot repair '${copy.name}' from '${name}': ${messageOf(error)}`);
  try {
    let check = await repeatUntilStable(copy, firstCheck, (latest) => repairRefs(hub, peer, copy, latest));
    check = await repeatUntilStable(copy, check, (latest) => setDamagedFilesAside(copy, latest));
    // Objects from a later provider may point at objects that only an earlier one has, so all are tried again.
    const providers = objectProvidersFor(hub, peer);
    check = await repeatUntilStable(copy, check, (latest) =>
      copyMissingObjects(copy, latest, providers, failedProviders),
    );

    // The damaged files are no longer needed, and `git hub forget` would not erase a secret from them.
    if (check.damage.length === 0) await runVerifyScript(copy, 'rm -rf relay/damaged/objects-*');
    return { damage: check.damage, warnings: providerWarnings() };
  } catch (error) {
    const warning = `cannot repair '${copy.name}': ${messageOf(error)}`;
    return { damage: firstCheck.damage, warnings: [...providerWarnings(), warning] };
  }
}

/**
 * Runs a repair step and checks the repository again, until the same damage is seen twice, and returns the last check.
 * One fault can hide another, so a single pass is not enough. `step` returns whether it may have changed anything.
 */
async function repeatUntilStable(
  copy: RepositoryCopy,
  firstCheck: ObjectCheck,
  step: (check: ObjectCheck) => Promise<boolean>,
): Promise<ObjectCheck> {
  const seenDamage = new Set<string>();
  let check = firstCheck;
  while (!seenDamage.has(String(check.damage))) {
    seenDamage.add(String(check.damage));
    if (!(await step(check))) break;
    const nextCheck = await checkObjects(copy);
    if (!nextCheck) throw new Failure(`'${copy.name}' no longer exists`);
    check = nextCheck;
  }
  return check;
}

/** Rewrites the refs that git cannot read. The script prefers a ref's own reflog to the tip from another copy. */
async function repairRefs(
  hub: Hub,
  peer: Peer | undefined,
  copy: RepositoryCopy,
  { hasRefErrors, brokenRefs }: ObjectCheck,
): Promise<boolean> {
  if (!hasRefErrors) return false;
  const otherRefs = brokenRefs.length > 0 ? await readRefsOfOtherCopies(hub, peer) : undefined;
  const refsAndTips = brokenRefs.flatMap((ref) => [ref, otherRefs?.get(ref) ?? '-']);
  await runVerifyScript(copy, repairRefsScript, refsAndTips);
  return true;
}

/**
 * Moves damaged files to `relay/damaged/`. While they are in place, git would not store sound copies of their objects.
 */
async function setDamagedFilesAside(copy: RepositoryCopy, { damage, corruptFiles }: ObjectCheck): Promise<boolean> {
  if (damage.length === 0) return false;
  await runVerifyScript(copy, setAsideScript, corruptFiles);
  return true;
}

/**
 * Copies missing objects from each provider in turn, and returns whether any had some. A provider that fails is added
 * to `failedProviders` with its error, and is not tried again.
 */
async function copyMissingObjects(
  copy: RepositoryCopy,
  firstCheck: ObjectCheck,
  providers: readonly ObjectProvider[],
  failedProviders: Map<ObjectProvider, unknown>,
): Promise<boolean> {
  let check = firstCheck;
  for (const provider of providers.filter((candidate) => !failedProviders.has(candidate))) {
    if (check.missingObjects.length === 0) break;
    try {
      check = await provider.withCopy((from) =>
        repeatUntilStable(copy, check, ({ missingObjects }) => transferObjects(from, copy, missingObjects)),
      );
    } catch (error) {
      failedProviders.set(provider, error);
    }
  }
  return check !== firstCheck;
}
