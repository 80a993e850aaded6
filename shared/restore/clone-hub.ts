import { backUp } from '../backup/backup.ts';
import { backupsIn } from '../backup/backup-refs.ts';
import { registerSource } from '../backup/register-source.ts';
import { Failure } from '../errors/failure.ts';
import { readConfig } from '../git/config/config.ts';
import { findLfsContentIds } from '../git/objects/lfs-pointers.ts';
import { readRefs, refsUnder } from '../git/refs/refs.ts';
import { cloneForUser, repositoryAt, type WorkingRepository } from '../git/worktree/working-repository.ts';
import { HUB_REMOTE } from '../hub/command-context.ts';
import { type Hub, openHub } from '../hub/hub.ts';
import { HEADS } from '../hub/refnames.ts';
import { stateRefsByBackup } from '../hub/state-refs.ts';
import { findWriteError } from '../hub/writable.ts';
import { missingLfsIds, usesLfs } from '../lfs/inventory.ts';
import { lfsEnvForClone, prepareLfsCheckout } from '../lfs/working-repository.ts';
import type { PeerReport } from '../relay/report.ts';
import { linkToHub } from '../setup/link-to-hub.ts';

/** A working repository that `cloneHub` has made. */
export interface ClonedRepository {
  readonly repository: WorkingRepository;
  /** The backups that the hub had before the clone added its own. */
  readonly earlierBackups: readonly string[];
  /** Whether the hub has any shared branch. If not, the clone is empty until a backup is restored into it. */
  readonly hasSharedBranches: boolean;
  /** Set if the hub cannot be written. The clone is then complete, but has no backup. */
  readonly unwritableHubError: Failure | undefined;
}

/** What is missing from a clone. */
export interface MissingFromClone {
  /** Whether every peer that answered had refs that could not be fetched. */
  readonly lacksRefs: boolean;
  /** The number of LFS files at the hub's HEAD whose content the hub lacks. */
  readonly lfsFileCount: number;
}

/** Clones a hub of this machine into `folder`, sets the clone up to use the hub, and backs it up unless it is empty. */
export async function cloneHub(hub: Hub, folder: string): Promise<ClonedRepository> {
  const refsBeforeBackup = await readRefs(hub);
  const earlierBackups = [
    ...new Set([...backupsIn(refsBeforeBackup).keys(), ...stateRefsByBackup(refsBeforeBackup).keys()]),
  ];
  const hasSharedBranches = refsUnder(refsBeforeBackup, HEADS).size > 0;
  const hasOnlyBackups = !hasSharedBranches && earlierBackups.length > 0;
  // git would warn of an empty repository, although the hub is not empty.
  const isCloned = await cloneForUser(hub, folder, HUB_REMOTE, lfsEnvForClone(hub), { isSilent: hasOnlyBackups });
  const repository = isCloned ? await repositoryAt(folder) : undefined;
  if (!repository) throw new Failure(`the hub '${hub.name}' is here, but git could not clone it into '${folder}'`);

  // The config is read again for each step, since the step before may have changed it.
  await linkToHub(repository, await readConfig(repository), hub.gitDir);
  await prepareLfsCheckout(hub, { repository, config: await readConfig(repository) });
  const linkedHub = await openHub(hub.gitDir, await readConfig(repository));

  // A failing disk turns read-only, which is when a clone is needed most, so that must not fail the clone.
  const unwritableHubError = findWriteError(linkedHub);
  // A backup of the empty clone would only be mistaken for the one that the user is looking for.
  if (!unwritableHubError && !hasOnlyBackups) await backUp(linkedHub, await registerSource(linkedHub, repository));
  return { repository, earlierBackups, hasSharedBranches, unwritableHubError };
}

/** Returns what a clone of the hub lacks, given the reports from `fetchHub`. */
export async function findMissingFromClone(hub: Hub, reports: readonly PeerReport[]): Promise<MissingFromClone> {
  const answered = reports.filter(({ error }) => !error);
  const lacksRefs = answered.length > 0 && answered.every(({ refused }) => refused.length > 0);
  if (!usesLfs(hub)) return { lacksRefs, lfsFileCount: 0 };
  const checkedOutFiles = await findLfsContentIds(hub, ['HEAD^{tree}']);
  return { lacksRefs, lfsFileCount: missingLfsIds(hub, checkedOutFiles).length };
}
