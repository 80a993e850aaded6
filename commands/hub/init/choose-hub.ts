import { basename } from 'node:path';
import type { Config } from '../../../shared/git/config/config.ts';
import type { WorkingRepository } from '../../../shared/git/worktree/working-repository.ts';
import { openAllHubs } from '../../../shared/hub/command-context.ts';
import { type Hub, hubNames } from '../../../shared/hub/hub.ts';
import { freeHubName, nameLimits } from '../../../shared/hub/name.ts';
import { mainFolder, sourcesOf } from '../../../shared/hub/sources.ts';
import { isMirror } from '../../../shared/peers/kind-of.ts';
import { defaultHubName } from '../../../shared/setup/init-hub.ts';
import { isNamedAfter, joinVerdictForLocalHub } from '../../../shared/setup/join-hub.ts';
import type { JoinRefusal } from '../../../shared/setup/join-rule.ts';

/** The hub that `chooseHub` proposes for a repository. */
export interface HubChoice {
  /** The name of an existing hub to join, or an unused name for a new one. */
  readonly name: string;
  /** Set if a hub is named after the repository's folder, but the join rule has refused it. */
  readonly refused?: RefusedHub | undefined;
}

interface RefusedHub {
  readonly hub: Hub;
  readonly verdict: JoinRefusal;
}

/** Chooses a hub on this machine for a repository that has none: one that it may join, or else a new one. */
export async function chooseHub(repository: WorkingRepository, config: Config): Promise<HubChoice> {
  const folder = mainFolder(repository);
  const limits = nameLimits(config);
  const allNames = hubNames(config);
  const matchingNames = allNames.filter((name) => isNamedAfter(name, folder, limits));
  const candidates = (await openReadableHubs(config, matchingNames)).filter((hub) => !isMirror(hub));

  let refused: RefusedHub | undefined;
  for (const hub of candidates) {
    const verdict = await joinVerdictForLocalHub(repository, hub);
    if (verdict === 'joins') return { name: hub.name };
    // Prefer to report a hub with related history, since the user may want to join that one after all.
    if (!refused || refused.verdict === 'unrelated') refused = { hub, verdict };
  }
  const takenNames = new Set(allNames.map((name) => name.toLowerCase()));
  return { name: freeHubName(folder, takenNames, limits), refused };
}

/**
 * Checks whether the repository's default hub name belongs to an unrelated project whose folder has the very same name.
 * The user should then choose a name. Two folder names that only become equal when converted to ASCII do not count.
 */
export function isNameClash({ refused }: HubChoice, repository: WorkingRepository, config: Config): boolean {
  if (refused?.verdict !== 'unrelated' || refused.hub.name !== defaultHubName(repository, config)) return false;
  const folderName = basename(mainFolder(repository));
  const sourceFolderNames = sourcesOf(refused.hub).map(({ path }) => basename(path));
  return sourceFolderNames.length > 0 ? sourceFolderNames.includes(folderName) : refused.hub.name === folderName;
}

/** Opens the hubs with these names, and silently skips any that is missing or cannot be read. */
export function openReadableHubs(config: Config, names: readonly string[]): Promise<Hub[]> {
  return openAllHubs(config, () => undefined, names);
}
