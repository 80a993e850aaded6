// npm start [-- <repository>]: shows the suite at work on a copy of a repository, inside a temporary folder.
import { existsSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { relayDemo } from './demo/relay.mjs';
import { requestsDemo } from './demo/requests.mjs';
import { siteDemo } from './demo/site.mjs';
import { project, Stage } from './demo/stage.mjs';

const given = process.argv[2];
const local = given && resolve(process.env.INIT_CWD ?? '.', given);
const source = !given ? project : existsSync(local) ? local : given;
const stage = new Stage();
process.on('exit', () => rmSync(stage.root, { recursive: true, force: true }));
process.on('SIGINT', () => process.exit(130));

try {
  console.log(`Working on a copy of ${source} in ${stage.root}, which is removed at the end.`);
  const work = relayDemo(stage, source);
  await siteDemo(work, await requestsDemo(stage, work));
} catch (error) {
  console.error(`error: the demo stopped: ${String(error.stderr ?? error.message).trim()}`);
  process.exitCode = 1;
}
