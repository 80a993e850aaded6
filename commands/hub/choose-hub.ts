import { basename } from 'node:path';
import type { Config } from '../../shared/git/config.ts';
import type { WorkingRepository } from '../../shared/git/working.ts';
import { allHubs } from '../../shared/hub/context.ts';
import { type Hub, hubNames } from '../../shared/hub/hub.ts';
import { freeName, nameForFolder, nameLimits } from '../../shared/hub/name.ts';
import { mainFolder, sourcesOf } from '../../shared/hub/sources.ts';
import { isMirror } from '../../shared/peers/kind-of.ts';
import { isNamedAfter, judgeHub } from '../../shared/setup/join-hub.ts';
import type { JoinVerdict } from '../../shared/setup/join-rule.ts';

export interface HubChoice {
  readonly name: string;
  /** The hub of the folder's name that the join rule turned down. */
  readonly passedOver?: { readonly hub: Hub; readonly verdict: Exclude<JoinVerdict, 'joins'> } | undefined;
}

/** Chooses the hub on this machine for a repository that has none: one that it may join, or else a new name. */
export async function chooseHub(repository: WorkingRepository, config: Config): Promise<HubChoice> {
  const folder = mainFolder(repository);
  const limits = nameLimits(config);
  const names = hubNames(config);
  const namesakes = await allHubs(
    config,
    () => undefined,
    names.filter((name) => isNamedAfter(name, folder, limits)),
  );
  let passedOver: HubChoice['passedOver'];
  for (const hub of namesakes.filter((namesake) => !isMirror(namesake))) {
    const verdict = await judgeHub(repository, hub);
    if (verdict === 'joins') return { name: hub.name };
    if (!passedOver || passedOver.verdict === 'unrelated') passedOver = { hub, verdict };
  }
  return { name: freeName(folder, new Set(names.map((name) => name.toLowerCase())), limits), passedOver };
}

/**
 * Whether the folder's own name belongs to another project whose folder has the same name, which is for the user to
 * settle. Two folders whose names merely become the same in ASCII are no such case.
 */
export function isNameClash({ passedOver }: HubChoice, repository: WorkingRepository, config: Config): boolean {
  const folder = basename(mainFolder(repository));
  if (passedOver?.verdict !== 'unrelated' || passedOver.hub.name !== nameForFolder(folder, nameLimits(config))) {
    return false;
  }
  const folders = sourcesOf(passedOver.hub).map(({ path }) => basename(path));
  return folders.length > 0 ? folders.includes(folder) : passedOver.hub.name === folder;
}
