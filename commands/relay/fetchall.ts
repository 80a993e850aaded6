import { command } from '../../shared/cli/command.ts';
import { dryRun, json } from '../../shared/cli/options.ts';
import { lastValue, parseBoolean, valuesOf } from '../../shared/git/config.ts';
import { runMaintenance } from '../../shared/git/objects.ts';
import { loadRepositoryContext } from '../../shared/hub/context.ts';
import type { Finished } from '../../shared/process/run.ts';
import { listFirstFew } from '../../shared/text/phrases.ts';
import { splitGitWords } from './git-words.ts';
import { callRemotes, remotesOf } from './remotes.ts';

export const fetchall = command({
  name: 'fetchall',
  summary: "fetch from all of the repository's own remotes at once",
  details: ["It needs no hub. Like 'git fetch --all', it leaves out a remote with skipFetchAll set."],
  wraps: 'git fetch',
  options: { 'dry-run': { summary: dryRun.summary }, json },
  operands: { words: { label: 'refspec', many: true, summary: "what to fetch, if not each remote's own choice" } },
  async run({ words, 'dry-run': dry, json: asJson }) {
    const { repository, config } = await loadRepositoryContext();
    const { options, operands } = splitGitWords([...(dry ? ['--dry-run'] : []), ...words], 'fetch');
    const isSkipped = (remote: string): boolean =>
      ['skipFetchAll', 'skipDefaultUpdate'].some((key) =>
        parseBoolean(lastValue(config, `remote.${remote}.${key}`) ?? ''),
      );
    const fetch = [
      '-c',
      'fetch.output=full',
      'fetch',
      '--no-write-fetch-head',
      '--no-auto-maintenance',
      ...options,
      '--',
    ];
    const calls = remotesOf(config)
      .filter((remote) => !isSkipped(remote))
      .map((remote) => ({
        label: remote,
        url: valuesOf(config, `remote.${remote}.url`)[0] ?? '',
        args: [...fetch, remote, ...operands],
      }));
    const code = await callRemotes(config, calls, 'fetch', (result) => describeFetch(result, dry), asJson);
    if (!dry) await runMaintenance(repository);
    return code;
  },
});

function describeFetch({ stderr }: Finished, dry: boolean | undefined): string {
  const lines = [...stderr.matchAll(/^ ([ +*t!-]) (\[[^\]]+\]|\S+) +\S+ +-> (\S+) *(.*)$/gm)];
  const describe = ([, , change, ref, note]: RegExpMatchArray): string => [ref, change, note].filter(Boolean).join(' ');
  const [refused, taken] = [lines.filter(([, flag]) => flag === '!'), lines.filter(([, flag]) => flag !== '!')];
  return [
    listFirstFew(refused.map(describe)),
    taken.length > 0 && `${dry ? 'would take' : 'took'} ${listFirstFew(taken.map(describe))}`,
  ]
    .filter(Boolean)
    .join('; ');
}
