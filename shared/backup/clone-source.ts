import { type Config, lastValue, parseBoolean, subsections } from '../git/config/config.ts';
import { HUB_REMOTE } from '../hub/command-context.ts';
import { shellQuoteIfNeeded } from '../process/shell-quote.ts';

/**
 * Returns the remote from which a shallow or partial clone can be completed, as a word of a command. A hint has to name
 * it: plain `git fetch` asks the hub if the branch follows that, and drops most of its options under `fetch.all`.
 */
export function formatCloneSource(config: Config): string {
  const remotes = subsections(config, 'remote').filter(
    (name) => name !== HUB_REMOTE && lastValue(config, `remote.${name}.url`) !== undefined,
  );
  const promisor = remotes.find((name) => parseBoolean(lastValue(config, `remote.${name}.promisor`) ?? 'false'));
  const remote = promisor ?? remotes.find((name) => name === 'origin') ?? remotes[0];
  return remote === undefined ? '<remote>' : shellQuoteIfNeeded(remote);
}
