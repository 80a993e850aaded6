// Decides which snapshots to keep. Their age is measured on a clock of the backup's own, which never goes back and
// advances by at most a month from one snapshot to the next. So a wrong system clock cannot make all of them old.
import type { Retention } from './settings.ts';

/** What thinning needs to know about a snapshot. */
export interface AgedSnapshot {
  /** The id of the worktree that it is of. */
  readonly worktree: string;
  /** The system's time when it was taken, in milliseconds since 1970. */
  readonly time: number;
  /** The backup's own clock at that moment, in the same unit. */
  readonly clock: number;
}

const DAY_MS = 86_400_000;
const MONTH_MS = 31 * DAY_MS;

/** Returns the backup's clock for a snapshot that is taken at `time`, after `previous`. */
export function clockAt(time: number, previous: AgedSnapshot | undefined): number {
  if (!previous) return time;
  return previous.clock + Math.min(Math.max(time - previous.time, 0), MONTH_MS);
}

/**
 * Returns the snapshots to keep, from a list that has the newest first. Each worktree is thinned by itself. Only one
 * that is among `existingWorktrees` always keeps its newest snapshots.
 */
export function thinSnapshots<Snapshot extends AgedSnapshot>(
  snapshots: readonly Snapshot[],
  existingWorktrees: ReadonlySet<string>,
  retention: Retention,
): Snapshot[] {
  const now = snapshots[0]?.clock ?? 0;
  const counts = new Map<string, number>();
  const periodsSeen = new Set<string>();
  return snapshots.filter(({ worktree, clock }) => {
    const isNewestOfPeriod = (periodMs: number): boolean => {
      const period = `${periodMs} ${Math.floor(clock / periodMs)} ${worktree}`;
      return periodsSeen.size < periodsSeen.add(period).size;
    };
    const newerCount = counts.get(worktree) ?? 0;
    counts.set(worktree, newerCount + 1);
    const age = now - clock;
    const isNewestOfDay = isNewestOfPeriod(DAY_MS);
    const isNewestOfMonth = isNewestOfPeriod(MONTH_MS);
    return (
      (newerCount < retention.lastCount && existingWorktrees.has(worktree)) ||
      age < retention.allMs ||
      (isNewestOfDay && age < retention.dailyMs) ||
      (isNewestOfMonth && age < retention.monthlyMs)
    );
  });
}
