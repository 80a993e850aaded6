import { command } from '../../shared/cli/command.ts';
import { dryRun, json } from '../../shared/cli/options.ts';
import { Failure, UsageError } from '../../shared/errors/failure.ts';
import { type Config, valuesOf } from '../../shared/git/config.ts';
import { headRef, shortRef } from '../../shared/git/refs.ts';
import { loadRepositoryContext } from '../../shared/hub/context.ts';
import type { Finished } from '../../shared/process/run.ts';
import { listFirstFew } from '../../shared/text/phrases.ts';
import { completeBranches } from '../../shared/ui/hub-options.ts';
import { hasOption, splitGitWords } from './git-words.ts';
import { type Call, callRemotes, remotesOf } from './remotes.ts';

export const pushall = command({
  name: 'pushall',
  summary: "push to all of the repository's own remotes at once",
  details: [
    'It needs no hub. Without a refspec or --all it pushes the current branch, with its annotated tags. Each push URL of a remote is served on its own.',
  ],
  wraps: 'git push',
  options: { 'dry-run': dryRun, json },
  operands: { words: { label: 'refspec', many: true, summary: 'what to push', complete: completeBranches } },
  async run({ words: typed, 'dry-run': dry, json: asJson }) {
    const { repository, config } = await loadRepositoryContext();
    const words = splitGitWords([...(dry ? ['--dry-run'] : []), ...typed], 'push');
    if (hasOption(words, '--set-upstream', '-u'))
      throw new UsageError('a branch has one upstream', "choose it with 'git push -u <remote>'");
    const isDefault =
      words.operands.length === 0 && !hasOption(words, '--all', '--branches', '--tags', '--mirror', '--delete', '-d');
    if (isDefault && (await headRef(repository)) === undefined) {
      throw new Failure('HEAD is detached, so there is no branch to push', "make one with 'git switch -c <branch>'");
    }
    const tags = hasOption(words, '--mirror', '--delete', '-d') ? [] : ['--follow-tags'];
    const options = ['push', '--porcelain', ...tags, ...words.options, '--'];
    const refspecs = isDefault ? ['HEAD'] : words.operands;
    const calls = remotesOf(config).flatMap((remote) =>
      callsFor(config, remote, (name) => [...options, name, ...refspecs]),
    );
    return callRemotes(
      config,
      calls,
      'push',
      (result) => describePush(result, hasOption(words, '--dry-run', '-n')),
      asJson,
    );
  },
});

/** git tries a remote's URLs in turn and stops at a dead one, so each gets a remote of its own for the occasion. */
function callsFor(config: Config, remote: string, argsFor: (remote: string) => string[]): Call[] {
  const pushUrls = valuesOf(config, `remote.${remote}.pushurl`);
  const urls = pushUrls.length > 0 ? pushUrls : valuesOf(config, `remote.${remote}.url`);
  if (urls.length === 1) return urls.map((url) => ({ label: remote, url, args: argsFor(remote) }));
  const STAND_IN = 'git-relay-pushall';
  const kept = ['fetch', 'receivepack', 'proxy'].flatMap((key) =>
    valuesOf(config, `remote.${remote}.${key}`).map((value) => `${key}=${value}`),
  );
  return urls.map((url) => {
    const settings = [`url=${url}`, ...(pushUrls.length > 0 ? [`pushurl=${url}`] : []), ...kept];
    return {
      label: `${remote} ${url}`,
      url,
      args: [...settings.flatMap((text) => ['-c', `remote.${STAND_IN}.${text}`]), ...argsFor(STAND_IN)],
    };
  });
}

function describePush({ stdout }: Finished, dry: boolean): string {
  const lines = [...stdout.matchAll(/^([^=])\t[^:\t]*:(\S+)\t(.*)$/gm)].map(([, flag, ref = '', text]) => ({
    flag,
    text: `${shortRef(ref)} ${text}`,
  }));
  const [refused, sent] = [true, false].map((bad) =>
    lines.filter(({ flag }) => (flag === '!') === bad).map(({ text }) => text),
  );
  return [listFirstFew(refused ?? []), sent?.length && `${dry ? 'would send' : 'sent'} ${listFirstFew(sent)}`]
    .filter(Boolean)
    .join('; ');
}
