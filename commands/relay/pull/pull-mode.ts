import { type Config, lastValue, parseBoolean } from '../../../shared/git/config/config.ts';
import { shortRef } from '../../../shared/git/refs/refs.ts';
import { type GitArguments, hasOption } from '../arguments/git-arguments.ts';

type PullMode = 'rebase' | 'merge';

/** Returns what the user's options or settings ask for, or undefined if they say nothing. */
export function chosenPullMode(config: Config, ref: string, userArguments: GitArguments): PullMode | undefined {
  const setting = lastValue(config, `branch.${shortRef(ref)}.rebase`) ?? lastValue(config, 'pull.rebase');
  return modeInOptions(userArguments) ?? (setting === undefined ? undefined : modeOfValue(setting));
}

/** Checks whether `pull.ff=only` applies. git lets any option on merging or rebasing override it. */
export function isLimitedToFastForward(config: Config, userArguments: GitArguments): boolean {
  return (
    lastValue(config, 'pull.ff') === 'only' &&
    modeInOptions(userArguments) === undefined &&
    !userArguments.options.some((option) => option === '--ff' || option === '--no-ff')
  );
}

/** As in git, the last option wins. */
function modeInOptions({ options }: GitArguments): PullMode | undefined {
  for (const option of options.toReversed()) {
    if (option.startsWith('--no-reb')) return 'merge';
    if (hasOption({ options: [option], operands: [] }, '--rebase', '-r')) {
      return modeOfValue(option.split('=')[1] ?? 'true');
    }
  }
  return undefined;
}

function modeOfValue(value: string): PullMode {
  return parseBoolean(value) === false ? 'merge' : 'rebase';
}
