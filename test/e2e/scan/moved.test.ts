import { expect } from 'vitest';
import { projectWithPeers } from '../../support/projects.ts';
import { scenario } from '../../support/scenario.ts';

scenario('a scan follows a moved repository and not its copy, and the job continues', async (world) => {
  const { laptop, work, nas } = await projectWithPeers(world, 'nas');
  await laptop.git('config', '--global', 'relay.notifyCommand', 'echo "$GITRELAY_EVENT $GITRELAY_JOB" >>~/told');
  await work.git('relay', 'job', 'add');
  const name = await work.git('config', 'relay.backupName');
  const tip = await work.commit();
  for (const key of ['core.fsmonitor', 'core.sshCommand', 'relay.notifyCommand'])
    await work.git('config', key, 'touch ~/ran');
  await laptop.sh('cp -R project a-copy; mv project moved');
  await laptop.exits(3, 'relay', 'sync', '--due');

  expect((await laptop.exits(0, 'scan')).stderr).toContain('~/project has moved to ~/moved');
  await laptop.git('relay', 'sync', '--due');
  expect(await nas.tip(`refs/backup/${name}/heads/main`)).toBe(tip);
  expect(laptop.read('told')).toBe('failing backup of ~/project\nrecovered backup of ~/moved\n');
  expect(laptop.has('ran')).toBe(false);
});
