import { expect } from 'vitest';
import { patchAdding } from '../../support/patches.ts';
import { projectWithPeers } from '../../support/projects.ts';
import { eventually, scenario } from '../../support/scenario.ts';

scenario('a command or a push that fails after it has recorded an event still relays it', async (world) => {
  const { work, hub, nas } = await projectWithPeers(world, 'nas');
  const failures = [() => work.exits(1, 'pr', 'merge', '1'), () => work.exits(1, 'push', 'hub', 'HEAD:refs/for/main')];
  for (const [index, fail] of failures.entries()) {
    const patch = patchAdding(`file-${index}`);
    await work.spawn('git', ['pr', 'create', '-'], { input: patch, reject: true });
    // The patch lands without any hook seeing it, so the next command records that first.
    await work.spawn('git', ['am'], { input: patch, reject: true });
    await hub.git('fetch', '--quiet', work.path, 'main:main');
    const before = await hub.refs('refs/requests');
    await fail();
    const after = await hub.refs('refs/requests');
    expect(after).not.toEqual(before);
    await eventually(async () => expect(await nas.refs('refs/requests')).toEqual(after));
  }
});
