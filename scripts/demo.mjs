// npm start [-- <repository>]: demonstrates the commands on a copy of a repository, inside a temporary folder.
import { existsSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { copyRepository } from './demo/copy-repository.mjs';
import { runRecoveryDemo } from './demo/recovery.mjs';
import { runRelayDemo } from './demo/relay.mjs';
import { runRequestsDemo } from './demo/requests.mjs';
import { PROJECT_ROOT, Sandbox } from './demo/sandbox.mjs';
import { runSiteDemo } from './demo/site.mjs';

const source = resolveSource(process.argv[2]);
const sandbox = new Sandbox();
process.on('exit', () => rmSync(sandbox.root, { recursive: true, force: true }));
process.on('SIGINT', () => process.exit(130));

try {
  console.log(`Working on a copy of ${source} in ${sandbox.root}, which is removed at the end.`);
  const copyProject = (home) => copyRepository(source, home);
  runRecoveryDemo(sandbox, copyProject);
  const work = runRelayDemo(sandbox, copyProject);
  const serverDir = await runRequestsDemo(sandbox, work);
  await runSiteDemo(work, serverDir);
} catch (error) {
  console.error(`error: the demo stopped: ${String(error.stderr ?? error.message).trim()}`);
  process.exitCode = 1;
}

/** Returns the repository to copy: this project by default, or else the given path or URL. */
function resolveSource(argument) {
  if (!argument) return PROJECT_ROOT;
  // npm runs scripts in the project's root, and puts the user's own directory in INIT_CWD.
  const path = resolve(process.env.INIT_CWD ?? '.', argument);
  return existsSync(path) ? path : argument;
}
