import { appendFileSync } from 'node:fs';
import { PatchServer, startWithProject } from '../support/patch-server.ts';
import { giveOwnClock } from './clock.ts';
import { DiskImage } from './disk-image.ts';
import { Ledger } from './ledger.ts';
import { addDisk, OwnerMachine } from './machines.ts';

const NO_LIMIT = 1_000_000;
const LFS_ATTRIBUTES = '*.bin filter=lfs diff=lfs merge=lfs -text\n';
/** The default key exchange would take much of the soak's processor time. */
const CHEAP_KEY_EXCHANGE = 'IgnoreUnknown WarnWeakCrypto\nWarnWeakCrypto no\nKexAlgorithms curve25519-sha256\n';

/** The branches that the patch server gets. Any other stays on private peers. */
export const PUBLIC_BRANCHES = ['main', 'topic', 'x', 'x/y'];

/**
 * Starts three machines. Their hubs have the hosts `a` and `b` as private peers, `vault` as an encrypted one, and a
 * patch server as a public one.
 */
export async function startCluster(world) {
  const [a, b, vault] = await world.hosts('a', 'b', 'vault');
  for (const host of [a, b, vault]) host.disk = await addDisk(world, host, () => host.stop());
  const { server, admin } = await startServer(world);
  appendFileSync(world.sshConfig, `Host *\n${CHEAP_KEY_EXCHANGE}Host host\n${server.admin.read('ssh_config')}`);

  const cluster = {
    world,
    hosts: [a, b, vault],
    plainHosts: [a, b],
    vault,
    server,
    admin,
    contributor: await server.person('contributor').clone(),
    keyFile: `${world.root}/key.txt`,
    machines: [
      new OwnerMachine(world, 'laptop', 'plain'),
      new OwnerMachine(world, 'desktop', 'newest'),
      new OwnerMachine(world, 'office', 'released'),
    ],
    ledger: new Ledger(),
  };
  await world.machine('keys').sh(`git hub key init; git hub key show >'${cluster.keyFile}'`);
  for (const machine of cluster.machines) await setUpMachine(cluster, machine);
  for (const { disk } of [server, ...cluster.hosts]) await disk.flush();
  return cluster;
}

async function startServer(world) {
  const server = new PatchServer(world);
  server.disk = await DiskImage.create(server.path);
  world.atEnd(async () => {
    await server.stop('SIGKILL');
    await server.disk.unmount();
  });
  giveOwnClock(server.owner);
  const limits = { writesPerKey: NO_LIMIT, writesPerAddress: NO_LIMIT };
  const { admin } = await startWithProject(server, { limits, buildsSite: true });
  await admin.commit('.gitattributes', LFS_ATTRIBUTES);
  await admin.git('push', '--quiet');
  await admin.ok('repo create plans --private');
  await admin.git('push', '--quiet', 'host:/plans.git', 'main');
  return { server, admin };
}

async function setUpMachine({ keyFile }, machine) {
  await machine.replaceHome();
  const { home, work, notes } = machine;
  await home.git('clone', '--quiet', 'host:/noice.git', 'project');
  const branchOptions = PUBLIC_BRANCHES.map((branch) => `--branches ${branch}`).join(' ');
  await work.sh(`git remote remove origin; git hub init --host a --host b
    git hub peer add patches host:/noice.git --requests ${branchOptions}`);
  if (machine.isCurrent) {
    // The soak expects every snapshot to stay, however far the clock jumps.
    await home.sh(`git hub key import '${keyFile}'; git config --global relay.snapshotKeepLast 1000`);
    await work.git('hub', 'peer', 'add', 'vault', '--host', 'vault', '--encrypted');
    await home.emptyRepository(notes.path);
    await notes.commit('.gitattributes', LFS_ATTRIBUTES);
    await notes.sh('git hub init --host a --host b; git hub peer add vault --host vault --encrypted');
  }
  await work.git('relay', 'sync');
}
