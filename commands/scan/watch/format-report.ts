import { abbreviateHome } from '../../../shared/files/paths.ts';
import type { WatchReport } from '../../../shared/jobs/watch-state.ts';
import type { OutputLine } from '../../../shared/terminal/colour.ts';
import { styled } from '../../../shared/terminal/styled-text.ts';

const STYLES = { adopted: 'good', moved: 'good', failing: 'bad', waiting: 'warn', skipped: 'warn' } as const;

/** Returns a table row that says what a watch did with a repository or folder. */
export function formatWatchReport({ path, state, detail }: WatchReport): OutputLine {
  return [abbreviateHome(path), styled(STYLES[state], state), detail];
}
