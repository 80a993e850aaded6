// The last part of the demo: puts the project's web site in a folder that is kept after the demo ends.
import { existsSync, mkdtempSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { printHeading } from './sandbox.mjs';

/** Runs this part. `serverDir` is the directory of the patch server, if one ran. */
export async function runSiteDemo(work, serverDir) {
  printHeading('A web site: plain files with the code, the log, requests and feeds');
  const folder = join(mkdtempSync(join(tmpdir(), 'git-relay-site-')), 'site');
  if (serverDir) {
    console.log("The server has kept it up to date in public/. 'git site build' makes one for any repository.");
    await waitForSiteBuild(serverDir);
    renameSync(join(serverDir, 'public'), folder);
  } else {
    work.showGit(['site', 'build', '--out', folder]);
  }
  console.log(`\nThe site is kept until you delete it. Open it in a browser:\n${pathToFileURL(folder)}/index.html`);
}

/** Waits for the site's last rebuild, which can continue after the server has stopped. Throws if it fails. */
async function waitForSiteBuild(serverDir) {
  const queue = join(serverDir, 'rebuilds');
  const errorFile = join(queue, 'trouble');
  const isQueued = () => readdirSync(queue).some((name) => name.endsWith('.wish'));
  const isBuilding = () => existsSync(join(serverDir, 'public/.git-site/build.lock'));
  while (isQueued() || isBuilding()) {
    if (existsSync(errorFile)) throw new Error(readFileSync(errorFile, 'utf8'));
    await sleep(100);
  }
}
