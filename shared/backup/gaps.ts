import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { withTilde } from '../config/paths.ts';
import { lastValue, readConfig } from '../git/config.ts';
import type { Refs } from '../git/refs.ts';
import { repositoryAt, submodulePaths } from '../git/working.ts';
import type { Hub } from '../hub/hub.ts';
import { lacking, takeInventory, usesLfs } from '../lfs/inventory.ts';
import { shellWord } from '../process/quote.ts';
import { count } from '../terminal/text.ts';
import { type Source, sourcesOf } from './sources.ts';

/** Something that a hub's backups do not cover. */
export interface Gap {
  readonly kind: 'submodule' | 'lfs';
  readonly message: string;
}

export async function gapsOf(hub: Hub, refs: Refs): Promise<Gap[]> {
  const gaps: Gap[] = [];
  for (const source of sourcesOf(hub).filter(({ host }) => !host)) gaps.push(...(await submoduleGaps(source)));
  const missing = usesLfs(hub) ? lacking(hub, (await takeInventory(hub, refs)).wanted).length : 0;
  if (missing > 0) {
    gaps.push({
      kind: 'lfs',
      message: `the content of ${count(missing, 'LFS file')} ('git lfs fetch --all', then 'git hub backup')`,
    });
  }
  return gaps;
}

async function submoduleGaps({ path }: Source): Promise<Gap[]> {
  const gaps: Gap[] = [];
  for (const name of existsSync(join(path, '.gitmodules')) ? await submodulePaths(join(path, '.gitmodules')) : []) {
    const folder = join(path, name);
    const submodule = existsSync(join(folder, '.git')) ? await repositoryAt(folder).catch(() => undefined) : undefined;
    if (submodule && lastValue(await readConfig(submodule), 'relay.backupName') !== undefined) continue;
    const remedy = submodule
      ? `which has no hub ('git hub init' in ${shellWord(withTilde(folder))})`
      : 'which is not checked out';
    gaps.push({ kind: 'submodule', message: `the submodule '${name}', ${remedy}` });
  }
  return gaps;
}
