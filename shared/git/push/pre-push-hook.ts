import { isExecutable } from '../../process/search-path.ts';
import { gitLines } from '../exec/run.ts';

/** Checks whether `git push` in the current repository would run a pre-push hook file. */
export async function hasPrePushHook(): Promise<boolean> {
  const [path = ''] = await gitLines('here', ['rev-parse', '--path-format=absolute', '--git-path', 'hooks/pre-push']);
  return isExecutable(path);
}
