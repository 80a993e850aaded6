import pLimit from 'p-limit';
import { setting } from '../../shared/config/settings.ts';
import { Exit, type ExitCode, Failure, messageOf } from '../../shared/errors/failure.ts';
import { type Config, subsections, valuesOf } from '../../shared/git/config.ts';
import { isErrorOfKind, reasonIn } from '../../shared/git/errors.ts';
import { rewriteUrl } from '../../shared/git/url.ts';
import type { Finished } from '../../shared/process/run.ts';
import { SyncProgress } from '../../shared/relay/progress.ts';
import { formatTable, printJson, printLines } from '../../shared/terminal/output.ts';
import { styled } from '../../shared/terminal/text.ts';
import { networkGit } from '../../shared/transport/network-git.ts';
import { stateLabel } from '../../shared/ui/peer-reports.ts';
import { withSyncProgress } from '../../shared/ui/sync-progress.ts';

// What pushall and fetchall share: one git command for each of the repository's own remotes, all at once.

export interface Call {
  readonly label: string;
  readonly url: string;
  readonly args: readonly string[];
}

export function remotesOf(config: Config): string[] {
  const remotes = subsections(config, 'remote').filter((name) => valuesOf(config, `remote.${name}.url`).length > 0);
  if (remotes.length === 0)
    throw new Failure('this repository has no remotes', "add one with 'git remote add <name> <url>'");
  return remotes;
}

/** Runs the calls, and prints a line for each. `describe` says what one did, or why git refused part of it. */
export async function callRemotes(
  config: Config,
  calls: readonly Call[],
  purpose: 'fetch' | 'push',
  describe: (result: Finished) => string,
  asJson: boolean | undefined,
): Promise<ExitCode> {
  const limit = pLimit(setting(config, 'parallelPush') ? Number.POSITIVE_INFINITY : 1);
  const again = pLimit(1);
  const progress = new SyncProgress();
  const results = await withSyncProgress(progress, () =>
    limit.map(calls, async ({ label, url, args }) => {
      progress.update(label);
      const attempt = (): Promise<Finished> =>
        networkGit('here', args, {
          config,
          url: rewriteUrl(url, config, purpose),
          onProgress: (text) => progress.update(label, text),
        });
      try {
        let result = await attempt();
        // Two remotes can bring the same tag at the same moment.
        if (purpose === 'fetch' && isErrorOfKind(result.stderr, 'refChanged')) result = await again(attempt);
        return {
          label,
          ok: result.code === 0,
          detail: describe(result) || (result.code === 0 ? 'up to date' : reasonIn(result.stderr)),
        };
      } catch (error) {
        return { label, ok: false, detail: messageOf(error) };
      } finally {
        progress.finish(label);
      }
    }),
  );
  if (asJson) printJson(results.map(({ label, ok, detail }) => ({ remote: label, ok, detail })));
  else
    printLines(
      formatTable(
        results.map(({ label, ok, detail }) => [styled('bold', label), stateLabel(ok ? 'ok' : 'failed'), detail]),
      ),
    );
  return results.every(({ ok }) => ok) ? Exit.done : results.some(({ ok }) => ok) ? Exit.partly : Exit.failed;
}
