import { lstatSync, renameSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { messageOf } from '../shared/errors/failure.ts';
import { reportWarning } from '../shared/errors/warnings.ts';
import { fromHome } from '../shared/files/paths.ts';
import { listIfPresent, readIfPresent, replaceFile } from '../shared/files/read-write.ts';
import { addConfig, lastValue, setConfig, valuesOf } from '../shared/git/config.ts';
import type { Hub } from '../shared/hub/hub.ts';
import { isExecutable } from '../shared/process/path.ts';
import { quote } from '../shared/process/quote.ts';
import { executable } from '../shared/process/self.ts';
import { STALE_LOCK_MS, takeLock } from '../shared/store/lock.ts';
import postReceive from './post-receive.sh?raw';
import preReceive from './pre-receive.sh?raw';
import procReceive from './proc-receive.sh?raw';

const MARK = '#!/bin/sh\n# git-relay shim.';
const EXECUTABLE = 0o755;

/** Each shim's text, and the executable that it calls. */
const SHIMS = {
  'pre-receive': { text: preReceive, calls: 'git-relay' },
  'proc-receive': { text: procReceive, calls: 'git-pr' },
  'post-receive': { text: postReceive, calls: 'git-relay' },
};

export const SHIM_NAMES: readonly string[] = Object.keys(SHIMS);

/** What is missing, outdated or turned off among a hub's shims. */
export function shimTroubles(hub: Hub): string[] {
  const outdated = [...shims()].filter(([name, text]) => !isInstalled(join(hooksFolder(hub), name), text));
  const turnedOff = lastValue(hub.own, 'core.hooksPath') !== hooksFolder(hub);
  return [
    ...outdated.map(([name]) => name),
    ...(turnedOff ? ['core.hooksPath'] : []),
    ...missingSettings(hub).map(([key]) => key),
  ];
}

/** Puts the shims in place. A hook that is there is kept, and the shim runs it. Returns whether anything changed. */
export async function installShims(hub: Hub): Promise<boolean> {
  if (shimTroubles(hub).length === 0) return false;
  const release = await takeLock([join(hub.gitDir, 'relay-shims')], 2 * STALE_LOCK_MS);
  try {
    for (const [name, text] of shims()) {
      const path = join(hooksFolder(hub), name);
      if (isInstalled(path, text)) continue;
      if (isThere(path) && !readIfPresent(path)?.startsWith(MARK)) renameSync(path, freeKeptName(path));
      await replaceFile(path, text, EXECUTABLE);
    }
    await takeOverHooksPath(hub);
    for (const [key, value] of missingSettings(hub)) await addConfig(hub, key, value);
  } finally {
    await release?.();
  }
  return true;
}

/** As `installShims`, for a command that has other work to do even if that fails. */
export async function repairShims(hub: Hub): Promise<void> {
  await installShims(hub).catch((error) =>
    reportWarning(`cannot repair the hooks of '${hub.name}': ${messageOf(error)}`),
  );
}

function shims(): Map<string, string> {
  return new Map(
    Object.entries(SHIMS).map(([hook, { text, calls }]) => {
      const [node, script] = executable(calls);
      return [hook, text.replace(/@NODE@|@SCRIPT@/g, (name) => quote(name === '@NODE@' ? node : script))];
    }),
  );
}

/** Without these git makes a ref of a push to refs/for/, and refuses `git push -o`. */
function missingSettings({ own }: Hub): [key: string, value: string][] {
  const [refs, options] = ['receive.procReceiveRefs', 'receive.advertisePushOptions'];
  const missing: [string, string][] = valuesOf(own, refs).includes('refs/for') ? [] : [[refs, 'refs/for']];
  return lastValue(own, options) === undefined ? [...missing, [options, 'true']] : missing;
}

/**
 * A global `core.hooksPath` would turn the shims off, so the hub sets its own. It is absolute, since git looks for a
 * relative one in whatever directory we happen to run. The hooks of a folder that the user chose are still called.
 */
async function takeOverHooksPath(hub: Hub): Promise<void> {
  const [folder, chosen] = [hooksFolder(hub), lastValue(hub.own, 'core.hooksPath')];
  if (chosen === folder) return;
  const theirs = chosen && (chosen.startsWith('~/') ? fromHome(chosen) : resolve(hub.gitDir, chosen));
  if (theirs && theirs !== folder && chosen !== lastValue(hub.own, 'relay.hooksPath')) {
    for (const name of listIfPresent(theirs).filter((file) => isExecutable(join(theirs, file)))) {
      await forward(join(folder, name), join(theirs, name));
    }
  }
  await setConfig(hub, 'core.hooksPath', folder);
  await setConfig(hub, 'relay.hooksPath', folder);
}

async function forward(path: string, hook: string): Promise<void> {
  const text = `#!/bin/sh\nexec ${quote(hook)} "$@"\n`;
  if (readIfPresent(hook)?.startsWith(MARK) || [path, `${path}.kept`].map(readIfPresent).includes(text)) return;
  const shimmed = readIfPresent(path)?.startsWith(MARK);
  if (!shimmed && isThere(path)) renameSync(path, freeKeptName(path));
  await replaceFile(shimmed ? freeKeptName(path) : path, text, EXECUTABLE);
}

function hooksFolder(hub: Hub): string {
  return join(hub.gitDir, 'hooks');
}

function isInstalled(path: string, text: string): boolean {
  return isExecutable(path) && readIfPresent(path) === text;
}

function isThere(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}

function freeKeptName(path: string): string {
  let name = `${path}.kept`;
  for (let number = 2; isThere(name); number++) name = `${path}.kept-${number}`;
  return name;
}
