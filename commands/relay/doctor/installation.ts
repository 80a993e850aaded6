import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { bin, version } from '../../../package.json';
import { getSettingText, parseSetting, SETTING_NAMES } from '../../../shared/config/settings.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import { git } from '../../../shared/git/exec/run.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { usesLfs } from '../../../shared/lfs/inventory.ts';
import { findOnPath, isExecutable, pathFolders } from '../../../shared/process/search-path.ts';
import { sshVersion } from '../../../shared/ssh/probe.ts';
import { pathInPackage } from '../install/files.ts';
import { type CheckResult, problemsOr } from './check-result.ts';

const MIN_NODE_VERSION = '20.19';
const MIN_GIT_VERSION = '2.39';

/** Checks that the programs we run are installed and new enough. git-lfs is needed only if a hub has LFS content. */
export async function checkVersions(hubs: readonly Hub[]): Promise<CheckResult[]> {
  const { stdout } = await git('nowhere', ['version']);
  const gitVersion = /\d+\.\d+\S*/.exec(stdout)?.[0] ?? '';
  const results = [
    { check: 'git-relay', detail: version },
    checkMinVersion('node', process.versions.node, MIN_NODE_VERSION),
    checkMinVersion('git', gitVersion, MIN_GIT_VERSION),
    checkInstalled('ssh', await sshVersion(), 'install the OpenSSH client'),
  ];
  if (hubs.some(usesLfs)) {
    results.push(checkInstalled('git-lfs', findOnPath('git-lfs'), 'install git-lfs: some hubs hold LFS files'));
  }
  return results;
}

/** Checks that git finds our commands, and finds them first. Other packages ship a `git-pr` and a `git-hub` too. */
export async function checkPath(): Promise<CheckResult[]> {
  // git looks in its own folder first, then along PATH.
  const gitExecPath = (await git('nowhere', ['--exec-path'])).stdout.trim();
  const folders = [gitExecPath, ...pathFolders()];
  const problems = Object.entries(bin)
    .map(([name, script]) => findPathProblem(name, script, folders))
    .filter((problem) => problem !== undefined);
  return problemsOr(problems, { check: 'PATH', detail: 'git finds our commands first' });
}

/** Throws for the first setting that has an invalid value. Valid settings get no line in the output. */
export function checkSettings(config: Config): CheckResult[] {
  for (const name of SETTING_NAMES) {
    const { value, source } = getSettingText(config, name);
    parseSetting(name, value, source);
  }
  return [];
}

function checkMinVersion(program: string, installed: string, minimum: string): CheckResult {
  const isTooOld = installed.localeCompare(minimum, 'en', { numeric: true }) < 0;
  return { check: program, detail: installed, fix: isTooOld ? `upgrade ${program} to ${minimum} or later` : undefined };
}

function checkInstalled(program: string, versionOrPath: string | undefined, fix: string): CheckResult {
  return versionOrPath ? { check: program, detail: versionOrPath } : { check: program, detail: 'not found', fix };
}

/** Returns a problem unless the first executable called `name` in the folders is our `script`. */
function findPathProblem(name: string, script: string, folders: readonly string[]): CheckResult | undefined {
  const candidates = folders.map((folder) => join(folder, name)).filter(isExecutable);
  const [first] = candidates;
  if (first === undefined) return { check: 'PATH', detail: `${name} is not on PATH`, fix: "run 'git relay install'" };
  const ours = candidates.find((file) => realpathSync(file) === pathInPackage(script));
  if (first === ours) return undefined;
  const fix = ours
    ? `put ${abbreviateHome(dirname(ours))} before it on PATH, or remove it`
    : "remove it, or run 'git relay install' and put ~/.local/bin first";
  return {
    check: 'PATH',
    detail: `${abbreviateHome(first)} is another package's, and git runs it instead of ours`,
    fix,
  };
}
