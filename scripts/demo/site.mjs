// The web site of the demo's project, which is all that is left of the demo at its end.
import { existsSync, mkdtempSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { heading } from './stage.mjs';

/** `serverDir` is the directory of the patch server, if one ran. */
export async function siteDemo(work, serverDir) {
  heading('A web site: plain files with the code, the log, requests and feeds');
  const folder = join(mkdtempSync(join(tmpdir(), 'git-relay-site-')), 'site');
  if (serverDir) {
    console.log("The server has kept it up to date in public/. 'git site build' makes one for any repository.");
    await built(serverDir);
    renameSync(join(serverDir, 'public'), folder);
  } else work.show(['site', 'build', '--out', folder]);
  console.log(`\nThe site is kept until you delete it. Open it in a browser:\n${pathToFileURL(folder)}/index.html`);
}

/** The last build may outlive the server. */
async function built(dir) {
  const queue = join(dir, 'rebuilds');
  while (
    readdirSync(queue).some((name) => name.endsWith('.wish')) ||
    existsSync(join(dir, 'public/.git-site/build.lock'))
  ) {
    if (existsSync(join(queue, 'trouble'))) throw new Error(readFileSync(join(queue, 'trouble'), 'utf8'));
    await sleep(100);
  }
}
