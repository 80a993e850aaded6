import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { parseSetting, SETTING_NAMES, settingText } from '../../shared/config/settings.ts';
import { Exit, hintsOf, messageOf } from '../../shared/errors/failure.ts';
import { loadContext } from '../../shared/hub/context.ts';
import { checkHubs } from '../../shared/jobs/broken-hubs.ts';
import { formatTable, printJson, printLines } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { styled } from '../../shared/terminal/text.ts';
import type { Finding } from './doctor/finding.ts';
import { checkLocks, checkPeers, checkRoom, checkShims } from './doctor/hubs.ts';
import { checkJobs, checkOwnHub, checkRefs } from './doctor/jobs.ts';
import { checkDaemon, checkPath, checkVersions } from './doctor/machine.ts';

export const doctor = command({
  name: 'doctor',
  summary: 'check the installation, the hubs, their peers and the daemon',
  details: ['It changes nothing. Each problem comes with its fix, and makes it exit 3.'],
  options: { json },
  async run(values) {
    const context = await loadContext();
    const { config } = context;
    const findings: Finding[] = [];
    const failed = (check: string, error: unknown): Finding => ({
      check,
      detail: messageOf(error),
      fix: hintsOf(error)[0] ?? 'mend that, and check again',
    });
    const { hubs, broken } = await checkHubs(config);
    findings.push(...broken.map(({ name, problem }) => failed(`hub ${name}`, problem)));
    const checks: Record<string, () => Finding[] | Promise<Finding[]>> = {
      versions: () => checkVersions(hubs),
      PATH: checkPath,
      settings: () => {
        for (const name of SETTING_NAMES)
          parseSetting(name, settingText(config, name).value, settingText(config, name).source);
        return [];
      },
      hub: () => checkOwnHub(context, broken),
      refs: () => checkRefs(hubs),
      jobs: () => checkJobs(hubs),
      hooks: () => checkShims(hubs),
      locks: () => checkLocks(hubs),
      disk: () => checkRoom(hubs),
      peers: () => checkPeers(hubs),
      daemon: () => checkDaemon(hubs),
    };
    for (const [name, check] of Object.entries(checks)) {
      findings.push(
        ...(await withProgress(
          () => `checking ${name}`,
          async () => check(),
        ).catch((error) => [failed(name, error)])),
      );
    }

    if (values.json)
      printJson(findings.map(({ check, detail, fix = null }) => ({ check, ok: fix === null, detail, fix })));
    else {
      const rows = findings.flatMap(({ check, detail, fix }) =>
        fix
          ? [
              [check, styled('bad', 'problem'), detail],
              ['', styled('warn', 'fix'), fix],
            ]
          : [[check, styled('good', 'ok'), detail]],
      );
      printLines(formatTable(rows));
    }
    return findings.some(({ fix }) => fix) ? Exit.partly : Exit.done;
  },
});
