import { existsSync, realpathSync } from 'node:fs';
import pLimit from 'p-limit';
import { lookAt, onHost } from '../../shared/backup/remote-source.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRun, json } from '../../shared/cli/options.ts';
import { Exit, Failure, hintsOf, messageOf, UsageError } from '../../shared/errors/failure.ts';
import { fromCwd } from '../../shared/files/paths.ts';
import type { Config } from '../../shared/git/config.ts';
import { parseHost } from '../../shared/git/url.ts';
import { parseJobInterval } from '../../shared/jobs/jobs.ts';
import { formatTable, printHints, printJson, printLines } from '../../shared/terminal/output.ts';
import { canPrompt, withProgress } from '../../shared/terminal/progress.ts';
import { hintIfNoDaemon } from '../../shared/ui/daemon-hint.ts';
import { completeHosts } from '../../shared/ui/hub-options.ts';
import { stateLabel } from '../../shared/ui/peer-reports.ts';
import { type Adopted, adoptOne, type Terms } from './adopt-one.ts';
import { updateCache } from './cache.ts';
import { type Found, whereIs } from './found.ts';
import type { Pairing } from './pairing.ts';
import { pick } from './picker.ts';
import { freshScan, machineConfig } from './scan.ts';
import { localRepositories, pairingRow, pairingsFor } from './suggest.ts';

export const adopt = command({
  name: 'adopt',
  summary: 'give repositories a hub and a first backup',
  details: [
    "On a terminal it lets you pick. It publishes nothing, and adds jobs only with --every. With --host or --every, repositories that have a hub already get those too. 'git scan suggest' shows which hub each would get.",
  ],
  options: {
    all: { summary: 'every repository on this machine, or in the <path>s' },
    host: {
      value: 'ssh-host',
      many: true,
      summary: 'give each hub a private peer on that host',
      complete: completeHosts,
    },
    every: { value: 'duration', summary: 'add a backup job for each, such as 1h' },
    fixed: { summary: 'keep the jobs to that interval' },
    'dry-run': dryRun,
    json,
  },
  operands: {
    paths: { label: 'path', many: true, summary: 'a repository; host:path for one on an SSH host', complete: 'files' },
  },
  async run({ paths, all, host: hosts, every, fixed, 'dry-run': dry, json: asJson }) {
    if (fixed && every === undefined) throw new UsageError("option '--fixed' goes with '--every'");
    if (paths.length === 0 && !all && !canPrompt()) throw new UsageError("name the repositories, or give '--all'");
    for (const host of hosts) parseHost(host);
    const config = await machineConfig();
    const terms: Terms = { config, hosts, rhythm: every === undefined ? undefined : parseJobInterval(every, fixed) };

    const isNamed = paths.length > 0 && !all;
    const found = isNamed ? await named(paths, config) : await localRepositories(paths, config);
    const redone = isNamed || hosts.length > 0 || terms.rhythm ? found.filter(({ hub }) => hub !== null) : [];
    const offered = [
      ...(await pairingsFor(
        found.filter(({ hub }) => hub === null),
        config,
      )),
      ...redone.map((one): Pairing => ({ found: one, name: one.hub ?? '', match: undefined, joins: false })),
    ];
    const row = (pairing: Pairing): ReturnType<typeof pairingRow> =>
      pairing.found.hub === null ? pairingRow(pairing) : [whereIs(pairing.found), pairing.name, 'its hub already'];
    const chosen = isNamed || all || offered.length === 0 ? offered : await pick(offered, row, 'back up which?');
    if (offered.length === 0)
      printHints(found.length > 0 ? 'every repository has a hub already' : 'no repository was found');
    if (dry && !asJson) return printLines(formatTable(chosen.map(row)));
    if (dry)
      return printJson(chosen.map(({ found: { path, host }, name }) => ({ path, host, hub: name, state: 'planned' })));

    const results = await adoptAll(chosen, terms);
    if (asJson)
      printJson(results.map(({ found: { path, host }, hub, state, detail }) => ({ path, host, hub, state, detail })));
    else
      printLines(
        formatTable(
          results.map((result) => [whereIs(result.found), result.hub, stateLabel(result.state), result.detail]),
        ),
      );
    printHints(...results.flatMap(({ found: one, hints }) => hints.map((text) => `in ${whereIs(one)}: ${text}`)));
    if (results.length > 0) await advise(terms);
    if (results.every(({ state }) => state === 'ok')) return Exit.done;
    return results.every(({ state }) => state === 'failed') ? Exit.failed : Exit.partly;
  },
});

async function named(paths: readonly string[], config: Config): Promise<Found[]> {
  const found = new Map<string, Found>();
  for (const text of paths) {
    const remote = existsSync(fromCwd(text)) ? undefined : onHost(text);
    const one = remote
      ? await lookAt(remote, config).then(
          ({ host, path }): Found => ({ kind: 'repository', host, path, hub: null, worktrees: [] }),
        )
      : (await freshScan([text], config)).find(({ path, worktrees }) =>
          [path, ...worktrees].includes(realpathSync(fromCwd(text))),
        );
    if (!one || one.kind === 'hub')
      throw new Failure(
        `'${text}' is not a working repository`,
        "for all the repositories under a folder, add '--all'",
      );
    found.set(whereIs(one), one);
  }
  return [...found.values()];
}

async function adoptAll(chosen: readonly Pairing[], terms: Terms): Promise<(Adopted & { found: Found })[]> {
  // Repositories that join one hub go one after another.
  const turns = new Map(chosen.map(({ name }) => [name, pLimit(1)]));
  let done = 0;
  const results = await withProgress(
    () => `backing up: ${done} of ${chosen.length}`,
    () =>
      pLimit(4).map(chosen, async (pairing) => {
        const adopted = await (turns.get(pairing.name) ?? pLimit(1))(() => adoptOne(pairing, terms)).catch(
          (error): Adopted => ({ hub: pairing.name, state: 'failed', detail: messageOf(error), hints: hintsOf(error) }),
        );
        done++;
        return { ...adopted, found: pairing.found };
      }),
  );
  const backedUp = results
    .filter(({ state }) => state !== 'failed')
    .map(({ found, hub }) => ({ ...found, hub, linkedHub: undefined }));
  await updateCache([{ found: backedUp, covers: () => false }]);
  return results;
}

async function advise({ hosts, rhythm }: Terms): Promise<void> {
  if (hosts.length === 0)
    printHints("to get the backups off this machine, run 'git scan adopt --all --host <ssh-host>'");
  else printHints("'git scan unsaved' lists what no backup holds, such as uncommitted changes");
  if (rhythm) await hintIfNoDaemon();
  else printHints("to keep them up to date, run 'git scan adopt --all --every 1h'");
}
