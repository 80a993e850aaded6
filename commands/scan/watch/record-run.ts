import { abbreviateHome } from '../../../shared/files/paths.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import { appendToJobLog } from '../../../shared/jobs/log.ts';
import { notifyUser } from '../../../shared/jobs/notify.ts';
import { type WatchReport, watchStateStore } from '../../../shared/jobs/watch-state.ts';
import type { Watch } from '../../../shared/jobs/watches.ts';

/** The value of `$GITRELAY_HUB` for a folder, or a repository without a hub. */
const NO_HUB_LABEL = 'watch';

/** Logs and notifies an adoption. It is called after each one, since a whole run can take hours. */
export async function announceAdoption({ path, hub, detail }: WatchReport, config: Config): Promise<void> {
  const hubName = hub ?? NO_HUB_LABEL;
  appendToJobLog(`${hubName}: adopted ${abbreviateHome(path)}: ${detail}`);
  await notifyUser(config, { hubName, subject: `backup of ${abbreviateHome(path)}`, event: 'adopted' });
}

/**
 * Stores the result of a watch's run, and logs what differs from the last run. A failure is notified once when it
 * starts, and once when it ends. `wasExamined` says whether the run has looked at a path: what is known about any other
 * is kept, so that unplugging a drive and plugging it in again repeats no notification.
 */
export async function recordRun(
  { folder }: Watch,
  run: { readonly time: number; readonly reports: readonly WatchReport[]; wasExamined(path: string): boolean },
  config: Config,
): Promise<void> {
  const current = run.reports.filter(({ state }) => state !== 'adopted' && state !== 'moved');
  const isCurrent = (path: string): boolean => current.some((report) => report.path === path);
  let previous: readonly WatchReport[] = [];
  await watchStateStore().update(({ watches }) => {
    previous = watches[folder]?.unresolved ?? [];
    const kept = previous.filter(
      ({ path, state }) => state === 'failing' && !isCurrent(path) && !run.wasExamined(path),
    );
    watches[folder] = { time: run.time, unresolved: [...current, ...kept] };
  });

  for (const report of current) {
    if (previous.some(({ path, state }) => path === report.path && state === report.state)) continue;
    const { path, state, detail } = report;
    appendToJobLog(`${report.hub ?? NO_HUB_LABEL}: adoption of ${abbreviateHome(path)} is ${state}: ${detail}`);
    if (state === 'failing') await notifyOfChange(report, 'failing', config);
  }
  for (const report of previous) {
    if (report.state !== 'failing' || isCurrent(report.path) || !run.wasExamined(report.path)) continue;
    appendToJobLog(`${report.hub ?? NO_HUB_LABEL}: adoption of ${abbreviateHome(report.path)} is no longer failing`);
    await notifyOfChange(report, 'recovered', config);
  }
}

function notifyOfChange(
  { path, hub, detail }: WatchReport,
  event: 'failing' | 'recovered',
  config: Config,
): Promise<void> {
  const subject = `adoption of ${abbreviateHome(path)}`;
  return notifyUser(config, { hubName: hub ?? NO_HUB_LABEL, subject, event, error: detail });
}
