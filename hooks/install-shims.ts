import { lstatSync, renameSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { messageOf } from '../shared/errors/failure.ts';
import { reportWarning } from '../shared/errors/warnings.ts';
import { resolveFromHome } from '../shared/files/paths.ts';
import { listIfPresent, readIfPresent, replaceFile } from '../shared/files/read-write.ts';
import { addConfig, lastValue, valuesOf } from '../shared/git/config/config.ts';
import { setConfigKeys } from '../shared/git/config/set-keys.ts';
import type { Hub } from '../shared/hub/hub.ts';
import { executableCommand } from '../shared/process/installed-files.ts';
import { isExecutable } from '../shared/process/search-path.ts';
import { shellQuote } from '../shared/process/shell-quote.ts';
import { STALE_LOCK_MS, takeLock } from '../shared/store/lock.ts';
import postReceive from './post-receive.sh?raw';
import preReceive from './pre-receive.sh?raw';
import procReceive from './proc-receive.sh?raw';

// A shim is one of the three hooks beside this file, which git-relay installs in each hub on this machine. An installed
// shim counts as outdated unless its text is exactly ours. So any edit of those files, even of a comment, makes this
// release rewrite the shims of every hub, and an older release that serves the same hub write them back.

/** Every release recognises a shim by this start of its text. Any other hook is the user's, and is kept. */
const SHIM_PREFIX = '#!/bin/sh\n# git-relay shim.';
const EXECUTABLE_MODE = 0o755;

/** Each shim's text, and the executable that it calls. */
const SHIMS = {
  'pre-receive': { text: preReceive, calls: 'git-relay' },
  'proc-receive': { text: procReceive, calls: 'git-pr' },
  'post-receive': { text: postReceive, calls: 'git-relay' },
};

/** The names of the hooks that have a shim. */
export const SHIM_NAMES: readonly string[] = Object.keys(SHIMS);

/** Returns the names of a hub's shims that are missing or outdated, and the config keys for them that need repair. */
export function findShimProblems(hub: Hub): string[] {
  const outdated = [...renderShims()].filter(([name, text]) => !isInstalled(join(hooksFolder(hub), name), text));
  const isTurnedOff = lastValue(hub.ownConfig, 'core.hooksPath') !== hooksFolder(hub);
  return [
    ...outdated.map(([name]) => name),
    ...(isTurnedOff ? ['core.hooksPath'] : []),
    ...missingSettings(hub).map(([key]) => key),
  ];
}

/**
 * Installs a hub's shims and their settings, and returns whether anything changed. A hook of the user's is renamed to
 * `<name>.kept`, which the shim runs.
 */
export async function installShims(hub: Hub): Promise<boolean> {
  if (findShimProblems(hub).length === 0) return false;
  const release = await takeLock([join(hub.gitDir, 'relay-shims')], 2 * STALE_LOCK_MS);
  try {
    for (const [name, text] of renderShims()) {
      const path = join(hooksFolder(hub), name);
      if (isInstalled(path, text)) continue;
      if (pathExists(path) && !isShim(path)) renameSync(path, unusedKeptPath(path));
      await replaceFile(path, text, EXECUTABLE_MODE);
    }
    await takeOverHooksPath(hub);
    for (const [key, value] of missingSettings(hub)) await addConfig(hub, key, value);
  } finally {
    await release?.();
  }
  return true;
}

/** Installs a hub's shims, but only warns if that fails. This suits a command that has other work to do. */
export async function repairShims(hub: Hub): Promise<void> {
  await installShims(hub).catch((error) =>
    reportWarning(`cannot repair the hooks of '${hub.name}': ${messageOf(error)}`),
  );
}

/** Returns the text of each shim by its name, with the paths of this Node and this installation filled in. */
function renderShims(): Map<string, string> {
  return new Map(
    Object.entries(SHIMS).map(([hook, { text, calls }]) => {
      const [node, script] = executableCommand(calls);
      return [hook, text.replace(/@NODE@|@SCRIPT@/g, (name) => shellQuote(name === '@NODE@' ? node : script))];
    }),
  );
}

/**
 * Returns the settings that a hub lacks. Without them, git makes a ref of a push to refs/for/, and refuses `git push
 * -o`.
 */
function missingSettings({ ownConfig: own }: Hub): [key: string, value: string][] {
  const missing: [key: string, value: string][] = [];
  if (!valuesOf(own, 'receive.procReceiveRefs').includes('refs/for'))
    missing.push(['receive.procReceiveRefs', 'refs/for']);
  if (lastValue(own, 'receive.advertisePushOptions') === undefined)
    missing.push(['receive.advertisePushOptions', 'true']);
  return missing;
}

/**
 * Points the hub's own `core.hooksPath` at its shims, since a global value would turn them off. The path is absolute,
 * since git resolves a relative one against the current directory. If the user had set another folder for this hub, the
 * hooks in it keep running.
 */
async function takeOverHooksPath(hub: Hub): Promise<void> {
  const folder = hooksFolder(hub);
  const configured = lastValue(hub.ownConfig, 'core.hooksPath');
  if (configured === folder) return;
  // `relay.hooksPath` records the value that we set, so that the old path of a moved hub is not taken for the user's.
  if (configured && configured !== lastValue(hub.ownConfig, 'relay.hooksPath')) {
    const userFolder = configured.startsWith('~/') ? resolveFromHome(configured) : resolve(hub.gitDir, configured);
    if (userFolder !== folder) await forwardHooks(folder, userFolder);
  }
  await setConfigKeys(hub, [
    ['core.hooksPath', folder],
    ['relay.hooksPath', folder],
  ]);
}

async function forwardHooks(folder: string, userFolder: string): Promise<void> {
  const names = listIfPresent(userFolder).filter((name) => isExecutable(join(userFolder, name)));
  for (const name of names) await forwardHook(join(folder, name), join(userFolder, name));
}

/** Writes a hook at `path` that runs the user's hook. If a shim is at `path`, the new hook is written as a kept one. */
async function forwardHook(path: string, userHook: string): Promise<void> {
  const text = `#!/bin/sh\nexec ${shellQuote(userHook)} "$@"\n`;
  if (isShim(userHook)) return;
  const isForwarded = [path, `${path}.kept`].some((file) => readIfPresent(file) === text);
  if (isForwarded) return;
  if (isShim(path)) {
    await replaceFile(unusedKeptPath(path), text, EXECUTABLE_MODE);
    return;
  }
  if (pathExists(path)) renameSync(path, unusedKeptPath(path));
  await replaceFile(path, text, EXECUTABLE_MODE);
}

function isShim(path: string): boolean {
  return readIfPresent(path)?.startsWith(SHIM_PREFIX) === true;
}

function hooksFolder(hub: Hub): string {
  return join(hub.gitDir, 'hooks');
}

function isInstalled(path: string, text: string): boolean {
  return isExecutable(path) && readIfPresent(path) === text;
}

/** Checks whether anything is at a path, even a dangling symbolic link. */
function pathExists(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}

/** Returns the first unused path among `<path>.kept`, `<path>.kept-2`, and so on. */
function unusedKeptPath(path: string): string {
  let name = `${path}.kept`;
  for (let number = 2; pathExists(name); number++) name = `${path}.kept-${number}`;
  return name;
}
