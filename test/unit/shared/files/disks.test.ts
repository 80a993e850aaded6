import { expect, test } from 'vitest';
import { disksOf, parseMounts } from '../../../../shared/files/disks.ts';

test('two file systems of one disk are one disk, and memory is none', () => {
  const mounts = parseMounts(`20 1 8:2 / / rw - ext4 /dev/sda2 rw
21 20 8:3 / /data rw shared:1 - ext4 /dev/sda3 rw
22 20 0:30 / /tmp rw - tmpfs tmpfs rw
23 20 8:17 / /media/my\\040stick rw - vfat /dev/sdb1 rw
24 20 0:40 / /nas rw - nfs4 nas:/export rw`);
  const paths = ['/home/x', '/data/x', '/tmp/x', '/media/my stick/x', '/media/my sticker', '/nas/x'];
  const disks = paths.map((path) => disksOf(path, mounts, (device) => [device.slice(5, 8)])?.[0]);
  expect(disks).toEqual(['sda', 'sda', 'this machine', 'sdb', 'sda', undefined]);
});
