import { command } from '../../shared/cli/command.ts';
import { dryRunOption, jsonOption } from '../../shared/cli/common-options.ts';
import { type Config, lastValue, parseBoolean, valuesOf } from '../../shared/git/config/config.ts';
import { runAutoGc } from '../../shared/git/objects/object-store.ts';
import { loadRepositoryContext } from '../../shared/hub/command-context.ts';
import { splitGitArguments } from './arguments/git-arguments.ts';
import { describeRefChanges, requireRemotes, runOnRemotes } from './remotes/run-on-remotes.ts';

/**
 * git's arguments before the user's. The fetches run at the same time, so none may write `FETCH_HEAD` or start
 * maintenance. `FETCHED_REF_LINE` needs the full output format.
 */
const GIT_FETCH = ['-c', 'fetch.output=full', 'fetch', '--no-write-fetch-head', '--no-auto-maintenance'];

/** A line of `git fetch` for a ref that was not up to date: its flag, a summary, the local ref, and a reason. */
const FETCHED_REF_LINE = /^ ([ +*t!-]) (\[[^\]]+\]|\S+) +\S+ +-> (\S+) *(.*)$/gm;

/** `git relay fetchall`: fetches from the repository's own remotes in parallel, without a hub. */
export const fetchall = command({
  name: 'fetchall',
  summary: "fetch from all of the repository's own remotes at once",
  details: ["It needs no hub. Like 'git fetch --all', it leaves out a remote with skipFetchAll set."],
  wraps: 'git fetch',
  options: { 'dry-run': { summary: dryRunOption.summary }, json: jsonOption },
  operands: {
    words: { label: 'refspec', many: true, summary: "what to fetch; by default, each remote's configured refspecs" },
  },
  async run({ words, 'dry-run': isDryRun, json: asJson }) {
    const { repository, config } = await loadRepositoryContext();
    const { options, operands } = splitGitArguments(isDryRun ? ['--dry-run', ...words] : words, 'fetch');
    const commands = requireRemotes(config)
      .filter((remote) => !isSkipped(config, remote))
      .map((remote) => ({
        label: remote,
        url: valuesOf(config, `remote.${remote}.url`)[0] ?? '',
        args: [...GIT_FETCH, ...options, '--', remote, ...operands],
      }));
    const verb = isDryRun ? 'would take' : 'took';
    const code = await runOnRemotes(commands, {
      config,
      direction: 'fetch',
      describeOutput: ({ stderr }) => describeFetchOutput(stderr, verb),
      asJson,
    });
    if (!isDryRun) await runAutoGc(repository);
    return code;
  },
});

/** Checks whether `git fetch --all` would leave the remote out. */
function isSkipped(config: Config, remote: string): boolean {
  return ['skipFetchAll', 'skipDefaultUpdate'].some((key) =>
    parseBoolean(lastValue(config, `remote.${remote}.${key}`) ?? ''),
  );
}

function describeFetchOutput(stderr: string, verb: string): string {
  const refused: string[] = [];
  const fetched: string[] = [];
  for (const [, flag, summary, ref, reason] of stderr.matchAll(FETCHED_REF_LINE)) {
    const description = [ref, summary, reason].filter(Boolean).join(' ');
    if (flag === '!') refused.push(description);
    else fetched.push(description);
  }
  return describeRefChanges(refused, verb, fetched);
}
