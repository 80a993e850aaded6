import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { Exit, hintsOf, messageOf } from '../../shared/errors/failure.ts';
import { loadContext } from '../../shared/hub/command-context.ts';
import { checkHubs } from '../../shared/jobs/broken-hubs.ts';
import type { OutputLine } from '../../shared/terminal/colour.ts';
import { printJson, printLines } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { styled } from '../../shared/terminal/styled-text.ts';
import { formatTable } from '../../shared/terminal/table.ts';
import type { CheckResult } from './doctor/check-result.ts';
import { checkDaemon } from './doctor/daemon.ts';
import {
  checkCurrentHubExists,
  checkJobs,
  checkLocks,
  checkPeers,
  checkRefs,
  checkShims,
  checkWritable,
} from './doctor/hubs.ts';
import { checkPath, checkSettings, checkVersions } from './doctor/installation.ts';
import { checkKey } from './doctor/key.ts';
import { checkWatches } from './doctor/watches.ts';

type Check = () => CheckResult[] | Promise<CheckResult[]>;

/** `git relay doctor`: runs a series of checks, and prints a fix for each problem. */
export const doctor = command({
  name: 'doctor',
  summary: 'check the installation, the hubs, their peers and the daemon',
  details: ['It changes nothing. Each problem comes with its fix, and makes it exit 3.'],
  options: { json: jsonOption },
  async run({ json: asJson }) {
    const context = await loadContext();
    const { hubs, broken } = await checkHubs(context.config);
    const checks: Record<string, Check> = {
      versions: () => checkVersions(hubs),
      PATH: checkPath,
      settings: () => checkSettings(context.config),
      hub: () => checkCurrentHubExists(context, broken),
      refs: () => checkRefs(hubs),
      jobs: () => checkJobs(hubs),
      watches: () => checkWatches(context.config),
      hooks: () => checkShims(hubs),
      locks: () => checkLocks(hubs),
      disk: () => checkWritable(hubs),
      key: () => checkKey(context.config),
      peers: () => checkPeers(hubs),
      daemon: () => checkDaemon(hubs),
    };
    const results = broken.map(({ name, problem }) => resultForError(`hub ${name}`, problem));
    for (const [name, check] of Object.entries(checks)) results.push(...(await runCheck(name, check)));

    if (asJson) printJson(results.map(({ check, detail, fix = null }) => ({ check, ok: fix === null, detail, fix })));
    else printLines(formatTable(results.flatMap(formatResultRows)));
    return results.some(({ fix }) => fix) ? Exit.partly : Exit.done;
  },
});

/** Runs one check with a progress line. An error that it throws becomes a problem in the results. */
async function runCheck(name: string, check: Check): Promise<CheckResult[]> {
  try {
    return await withProgress(
      () => `checking ${name}`,
      async () => check(),
    );
  } catch (error) {
    return [resultForError(name, error)];
  }
}

function resultForError(check: string, error: unknown): CheckResult {
  return { check, detail: messageOf(error), fix: hintsOf(error)[0] ?? "fix that, then run 'git relay doctor' again" };
}

function formatResultRows({ check, detail, fix }: CheckResult): OutputLine[] {
  if (!fix) return [[check, styled('good', 'ok'), detail]];
  return [
    [check, styled('bad', 'problem'), detail],
    ['', styled('warn', 'fix'), fix],
  ];
}
