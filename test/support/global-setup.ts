import { accessSync, constants, mkdtempSync, realpathSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const MEMORY_FOLDER = '/dev/shm';
const BYTES_NEEDED = 2 ** 30;

/** Runs before the end-to-end tests. Makes the `RUN_FOLDER` of shortcuts.ts, and returns a function that removes it. */
export function setup(project) {
  if (process.env.GITRELAY_TEST_SHORTCUTS === '0' || process.env.GITRELAY_KEEP_WORLDS) return undefined;
  // ssh's sockets need a short path, and on macOS /tmp stands for /private/tmp.
  const folder = realpathSync(mkdtempSync(canUseMemory() ? `${MEMORY_FOLDER}/gr-` : '/tmp/g'));
  project.provide('runFolder', folder);
  return () => rmSync(folder, { recursive: true, force: true });
}

/** macOS has no /dev/shm, and that of a container is often small, or lets no hook run. */
function canUseMemory() {
  const probe = join(MEMORY_FOLDER, `gr-probe-${process.pid}`);
  try {
    const { bavail, bsize } = statfsSync(MEMORY_FOLDER);
    writeFileSync(probe, '', { mode: 0o755 });
    accessSync(probe, constants.X_OK);
    return bavail * bsize >= BYTES_NEEDED;
  } catch {
    return false;
  } finally {
    rmSync(probe, { force: true });
  }
}
