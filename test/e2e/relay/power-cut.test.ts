import { expect } from 'vitest';
import { scenario } from '../../support/scenario.ts';

// A copy of a mounted disk image holds only what has been flushed, as the disk would after a power cut.

scenario('what a hub and a drive have acknowledged is on disk', async (world, context) => {
  const laptop = world.machine();
  const mount = `PATH=$PATH:/sbin; truncate -s 64M disk.img; mkfs.ext4 -q disk.img; mkdir githubs after
    mount -o loop,commit=300 disk.img githubs`;
  if ((await laptop.spawn('sh', ['-ec', mount])).exitCode !== 0) context.skip('needs root, and mkfs.ext4');
  world.atEnd(() => laptop.spawn('umount', ['-ql', 'after', 'githubs']));
  const afterCut = (gitDir, command) =>
    laptop.sh(`cp --sparse=always disk.img after.img; mount -o loop after.img after; trap 'umount after' EXIT
      export GIT_DIR=after/${gitDir}; git fsck --no-dangling >&2; git ${command}`);

  const work = await laptop.repository();
  await work.git('hub', 'init');
  expect(await afterCut('project.git', "for-each-ref --format='%(objectname)' refs/backup")).toBe(await work.tip());
  await work.git('relay', 'job', 'add');
  expect(await afterCut('project.git', 'config --get-regexp relay-job')).toContain('every');
  for (const push of ['relay push', 'push hub']) {
    const tip = await work.commit();
    await work.git(...push.split(' '));
    expect(await afterCut('project.git', 'rev-parse main'), push).toBe(tip);
  }

  const other = await world.machine('desktop').repository();
  await other.sh(`git hub init; git hub peer add usb ${laptop.path}/githubs/usb.git --private; git relay push`);
  expect(await afterCut('usb.git', 'rev-parse main')).toBe(await other.tip());
});
