import { expect } from 'vitest';
import { smallDisk } from '../../support/disk.ts';
import { scenarioWith } from '../../support/scenario.ts';

const DISK_FAULTS = [
  {
    name: 'full',
    begin: (disk) => disk.fill(),
    end: (disk) => disk.free(),
    told: /full disk|No space left|Out of diskspace/,
  },
  {
    name: 'read-only',
    begin: (disk) => disk.remount('ro'),
    end: (disk) => disk.remount('rw'),
    told: /read-only file system|unable to create/i,
  },
];

async function projectOnSmallDisk(world, context, path) {
  const laptop = world.machine();
  const disk = await smallDisk(laptop, path);
  if (!disk) context.skip('needs user namespaces, which this system has turned off');
  const work = disk.inside(await laptop.repository());
  await work.sh('mkdir -p ~/usb; git hub init; git hub peer add usb ~/usb/project.git --private; git relay push');
  const [home, hub, usb] = [laptop, laptop.hub(), laptop.at('usb/project.git')].map(disk.inside);
  return { disk, work, home, hub, usb };
}

for (const { name, begin, end, told } of DISK_FAULTS) {
  scenarioWith('unshare')(`a hub on a ${name} disk says so, can be cloned, and recovers`, async (world, context) => {
    const { disk, work, home, hub, usb } = await projectOnSmallDisk(world, context, 'githubs');
    const old = await work.tip();
    const tip = await work.commit();
    await begin(disk);
    const { stderr } = await work.exits(1, 'relay', 'push');
    expect(stderr).toMatch(new RegExp(`error: the hub .* is on a ${name}`));
    expect((await work.exits(1, 'hub', 'backup')).stderr).toMatch(told);
    expect((await work.exits(3, 'relay', 'doctor')).stdout).toContain(`is on a ${name}`);
    await work.exits(3, 'relay', 'status');
    await home.git('hub', 'clone', 'project', 'rescued');
    expect(await disk.inside(home.at('rescued')).tip()).toBe(old);

    await end(disk);
    await work.sh('git relay push; git hub backup; git relay status');
    expect(await usb.tip()).toBe(tip);
    await hub.git('fsck', '--strict');
  });

  scenarioWith('unshare')(`a peer on a ${name} disk is reported, and catches up`, async (world, context) => {
    const { disk, work, usb } = await projectOnSmallDisk(world, context, 'usb');
    const tip = await work.commit();
    await begin(disk);
    expect((await work.exits(3, 'relay', 'push')).stdout).toMatch(told);
    await end(disk);
    await work.git('relay', 'sync');
    expect(await usb.tip()).toBe(tip);
    await usb.git('fsck', '--strict');
  });
}
