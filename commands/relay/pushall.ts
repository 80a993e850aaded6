import { command } from '../../shared/cli/command.ts';
import { dryRunOption, jsonOption } from '../../shared/cli/common-options.ts';
import { Failure, UsageError } from '../../shared/errors/failure.ts';
import { type Config, valuesOf } from '../../shared/git/config/config.ts';
import { readHeadRef, shortRef } from '../../shared/git/refs/refs.ts';
import { loadRepositoryContext } from '../../shared/hub/command-context.ts';
import { completeBranches } from '../../shared/ui/hub-options.ts';
import { hasOption, splitGitArguments } from './arguments/git-arguments.ts';
import { describeRefChanges, type RemoteCommand, requireRemotes, runOnRemotes } from './remotes/run-on-remotes.ts';

/** The name of a remote that exists only in the `-c` settings of one `git push`. */
const TEMPORARY_REMOTE = 'git-relay-pushall';

/** A line of `git push --porcelain` for a ref that was not up to date: its flag, the remote's ref, and a summary. */
const PUSHED_REF_LINE = /^([^=])\t[^:\t]*:(\S+)\t(.*)$/gm;

/** `git relay pushall`: pushes to the repository's own remotes in parallel, without a hub. */
export const pushall = command({
  name: 'pushall',
  summary: "push to all of the repository's own remotes at once",
  details: [
    'It needs no hub. Without a refspec or --all it pushes the current branch, with its annotated tags. Each push URL of a remote gets a separate push.',
  ],
  wraps: 'git push',
  options: { 'dry-run': dryRunOption, json: jsonOption },
  operands: { words: { label: 'refspec', many: true, summary: 'what to push', complete: completeBranches } },
  async run({ words, 'dry-run': isDryRun, json: asJson }) {
    const { repository, config } = await loadRepositoryContext();
    const userArguments = splitGitArguments(isDryRun ? ['--dry-run', ...words] : words, 'push');
    if (hasOption(userArguments, '--set-upstream', '-u')) {
      throw new UsageError('a branch has one upstream', "choose it with 'git push -u <remote>'");
    }
    const namesRefs =
      userArguments.operands.length > 0 ||
      hasOption(userArguments, '--all', '--branches', '--tags', '--mirror', '--delete', '-d');
    if (!namesRefs && (await readHeadRef(repository)) === undefined) {
      throw new Failure('HEAD is detached, so there is no branch to push', "make one with 'git switch -c <branch>'");
    }

    const tagOptions = hasOption(userArguments, '--mirror', '--delete', '-d') ? [] : ['--follow-tags'];
    const options = ['--porcelain', ...tagOptions, ...userArguments.options];
    const refspecs = namesRefs ? userArguments.operands : ['HEAD'];
    const commands = requireRemotes(config).flatMap((remote) => pushCommandsFor(config, remote, options, refspecs));
    const verb = hasOption(userArguments, '--dry-run', '-n') ? 'would send' : 'sent';
    return runOnRemotes(commands, {
      config,
      direction: 'push',
      describeOutput: ({ stdout }) => describePushOutput(stdout, verb),
      asJson,
    });
  },
});

/**
 * Returns a push for each of a remote's URLs. git tries the URLs in turn and stops at one that is down, so with several
 * URLs each gets a temporary remote of its own.
 */
function pushCommandsFor(
  config: Config,
  remote: string,
  options: readonly string[],
  refspecs: readonly string[],
): RemoteCommand[] {
  const pushTo = (name: string): string[] => ['push', ...options, '--', name, ...refspecs];
  const pushUrls = valuesOf(config, `remote.${remote}.pushurl`);
  const urls = pushUrls.length > 0 ? pushUrls : valuesOf(config, `remote.${remote}.url`);
  if (urls.length === 1) return urls.map((url) => ({ label: remote, url, args: pushTo(remote) }));

  const copiedSettings = ['fetch', 'receivepack', 'proxy'].flatMap((key) =>
    valuesOf(config, `remote.${remote}.${key}`).map((value) => `${key}=${value}`),
  );
  return urls.map((url) => {
    const urlSettings = pushUrls.length > 0 ? [`url=${url}`, `pushurl=${url}`] : [`url=${url}`];
    const configArgs = [...urlSettings, ...copiedSettings].flatMap((text) => [
      '-c',
      `remote.${TEMPORARY_REMOTE}.${text}`,
    ]);
    return { label: `${remote} ${url}`, url, args: [...configArgs, ...pushTo(TEMPORARY_REMOTE)] };
  });
}

function describePushOutput(stdout: string, verb: string): string {
  const refused: string[] = [];
  const sent: string[] = [];
  for (const [, flag, ref = '', summary] of stdout.matchAll(PUSHED_REF_LINE)) {
    const description = `${shortRef(ref)} ${summary}`;
    if (flag === '!') refused.push(description);
    else sent.push(description);
  }
  return describeRefChanges(refused, verb, sent);
}
