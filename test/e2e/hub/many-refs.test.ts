import { expect } from 'vitest';
import { scenario } from '../../support/scenario.ts';

scenario('restore and show summarise many refs, and rm spares a hub that a clone borrows from', async (world) => {
  const home = world.machine();
  const work = await home.repository();
  await work.sh(`for i in $(seq 60); do echo "create refs/heads/b$i HEAD"; done | git update-ref --stdin
    git hub init; git push -q hub --all`);
  expect(await work.git('hub', 'show')).toContain('and 11 older ones');

  await home.sh('git clone -q --shared --origin hub githubs/project.git again; git -C again branch b1/taken');
  const again = home.at('again');
  await again.git('hub', 'init');
  expect((await again.git('hub', 'restore', await work.git('config', 'relay.backupName'))).split('\n')).toEqual([
    'restored 60 branches',
    'under another name: restored/b1',
    'here already: 1 branch',
  ]);
  expect((await home.exits(1, 'hub', 'rm', 'project')).stderr).toContain('~/again borrows its objects');
});
