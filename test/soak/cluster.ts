import { appendFileSync } from 'node:fs';
import { serverWithSite } from '../support/patch-server.ts';

const NO_LIMIT = 1_000_000;

/** Starts three machines whose hubs have three SSH hosts as private peers and a patch server as a public one. */
export async function startCluster(world) {
  const hosts = await world.hosts('a', 'b', 'c');
  const { server } = await serverWithSite(world, { writesPerKey: NO_LIMIT, writesPerAddress: NO_LIMIT });
  appendFileSync(
    world.sshConfig,
    `Host *\nIgnoreUnknown WarnWeakCrypto\nHost host\n${server.admin.read('ssh_config')}`,
  );
  const machines = [];
  for (const name of ['laptop', 'desktop', 'office']) {
    const home = world.machine(name);
    await home.git('clone', '--quiet', 'host:/noice.git', 'project');
    const work = home.at('project');
    await work.git('remote', 'remove', 'origin');
    await work.git('hub', 'init', ...hosts.flatMap((host) => ['--host', host.name]));
    await work.git('hub', 'peer', 'add', 'patches', 'host:/noice.git', '--requests');
    await work.git('relay', 'sync');
    machines.push({ name, work, hub: home.hub() });
  }
  return {
    hosts,
    server,
    machines,
    contributor: server.person('contributor'),
    /** What was acknowledged: commits with the hub that took them, and the texts of requests and comments. */
    acknowledged: { commits: [], events: [] },
    /** Commits that were backed up and never pushed. */
    secrets: [],
  };
}
