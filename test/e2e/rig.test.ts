// What the other tests rely on in test/support.
import { existsSync } from 'node:fs';
import { expect } from 'vitest';
import { listProcesses } from '../support/processes.ts';
import { projectWithPeers } from '../support/projects.ts';
import { scenario, sshScenario } from '../support/scenario.ts';
import { World } from '../support/world.ts';

const isRunning = (pid) => listProcesses().some((found) => found.pid === pid);

sshScenario("a world's end kills its background processes, on hosts too, and no other world's", async (other) => {
  const world = new World();
  other.atEnd(() => world.end());
  await world.host('nas');
  const laptop = world.machine();
  const inBackground = 'sleep 600 </dev/null >/dev/null 2>&1 & echo $!';
  const own = [await laptop.sh(inBackground), await laptop.sh(`$GIT_SSH_COMMAND nas '${inBackground}'`)].map(Number);
  const foreign = Number(await other.machine().sh(inBackground));
  expect(own.map(isRunning)).toEqual([true, true]);

  await world.end();
  expect(own.map(isRunning)).toEqual([false, false]);
  expect(isRunning(foreign)).toBe(true);
  expect(existsSync(world.root)).toBe(Boolean(process.env.GITRELAY_KEEP_WORLDS));
});

scenario('a prepared project is up to date, and is not taken for a copy of another machine', async (world) => {
  const { work, hub } = await projectWithPeers(world, 'nas');
  const config = hub.read('config');
  expect(await work.json('relay', 'status')).toMatchObject([{ state: 'ok', peers: [{ state: 'ok' }] }]);
  await work.git('diff-files', '--quiet');
  await work.git('hub', 'backup');
  expect(hub.read('config')).toBe(config);
});
