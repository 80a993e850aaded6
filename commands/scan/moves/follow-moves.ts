import { registerSource } from '../../../shared/backup/register-source.ts';
import { tryOrWarn } from '../../../shared/errors/warnings.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import { repositoryAt } from '../../../shared/git/worktree/working-repository.ts';
import { makeJobDue } from '../../../shared/jobs/jobs.ts';
import { appendToJobLog } from '../../../shared/jobs/log.ts';
import { type HubLink, readHubLinks } from '../discovery/hub-links.ts';
import type { ScannedRepository, ScanResult } from '../discovery/scanned-repository.ts';
import { detectMove } from './detect-move.ts';

/** A repository that a scan has found at a new path. */
export interface Move {
  readonly hubName: string;
  readonly oldPath: string;
  readonly path: string;
}

/**
 * Gives each moved repository's hub the new path, so that its backup and its job continue. Returns the moves, and the
 * scan's result with those repositories as having their hub again. A copy is left as it is.
 */
export async function followMoves<Scan extends ScanResult>(
  scan: Scan,
  config: Config,
): Promise<{ scan: Scan; moves: Move[] }> {
  const candidates = scan.repositories.filter(({ host, linkedHub }) => host === null && linkedHub !== undefined);
  const moves: Move[] = [];
  const followedSources = new Set<string>();
  for (const link of await readHubLinks(candidates, config)) {
    const sourceKey = `${link.hub?.name} ${link.backupName}`;
    // Any other repository with the backup name of a moved one is a copy.
    if (followedSources.has(sourceKey)) continue;
    await tryOrWarn(`cannot check whether ${abbreviateHome(link.repository.path)} was moved`, async () => {
      const move = await followIfMoved(link);
      if (!move) return;
      moves.push(move);
      followedSources.add(sourceKey);
    });
  }
  const withHub = (repository: ScannedRepository): ScannedRepository => {
    const move = moves.find(({ path }) => path === repository.path);
    return move ? { ...repository, hub: move.hubName, linkedHub: undefined } : repository;
  };
  return { scan: { ...scan, repositories: scan.repositories.map(withHub) }, moves };
}

/** Returns a text such as `site: ~/site has moved to ~/code/site, and keeps its backup`. */
export function describeMove({ hubName, oldPath, path }: Move): string {
  return `${hubName}: ${abbreviateHome(oldPath)} has moved to ${abbreviateHome(path)}, and keeps its backup`;
}

async function followIfMoved({ repository: { path }, hub, source }: HubLink): Promise<Move | undefined> {
  if (!hub || !source || (await detectMove(hub, source, path)) !== 'moved') return undefined;
  const repository = await repositoryAt(path);
  if (!repository) return undefined;
  // The job has probably been failing, and would otherwise wait for its next retry.
  await makeJobDue(hub, { source: await registerSource(hub, repository) });
  const move = { hubName: hub.name, oldPath: source.path, path };
  appendToJobLog(describeMove(move));
  return move;
}
