import { expect } from 'vitest';
import { growHistory } from '../../support/machine.ts';
import { listen } from '../../support/network.ts';
import { sshScenario } from '../../support/scenario.ts';
import { makeKey } from '../../support/sshd.ts';

const HOSTS = ['--host', 'a', '--host', 'b', '--host', 'c'];

async function onThreeHosts(world) {
  const [a, b, c] = await world.hosts('a', 'b', 'c');
  const laptop = world.machine();
  const work = await laptop.repository();
  await work.git('hub', 'init', ...HOSTS);
  await work.git('relay', 'push');
  return { a, b, c, laptop, work };
}

sshScenario('one push leaves three hosts with the same tips, and each clones to the right branch', async (world) => {
  const hosts = await Promise.all(['a', 'b', 'c'].map((name) => world.host(name, { defaultAlgorithms: true })));
  const laptop = world.machine();
  const work = await laptop.repository('project', '--initial-branch=trunk');
  await growHistory(work, 3000, 'trunk');
  await work.git('tag', '-am', 'first', 'v1');
  await work.git('hub', 'init', ...HOSTS);
  for (const host of hosts) expect(await host.hub().refs('refs/heads', 'refs/tags')).toEqual({});

  const output = await work.git('relay', 'push');
  for (const host of hosts) {
    expect(output).toMatch(new RegExp(`^${host.name} +ok +sent trunk \\(new\\), tags/v1`, 'm'));
    expect(await host.hub().refs()).toEqual(await laptop.hub().refs());
    await laptop.git('clone', `${host.name}:githubs/project.git`, host.name);
    expect(await laptop.at(host.name).git('branch', '--show-current')).toBe('trunk');
    expect(await laptop.at(host.name).tip('HEAD')).toBe(await work.tip('trunk'));
  }
});

sshScenario('a host that is down is named, stops no other, and catches up with the next sync', async (world) => {
  const { a, b, c, work } = await onThreeHosts(world);
  await b.stop();
  const tip = await work.commit();
  expect((await work.exits(3, 'relay', 'push')).stdout).toMatch(/^b +unreachable .*refused/m);
  expect(await Promise.all([a, c].map((host) => host.hub().tip()))).toEqual([tip, tip]);
  expect((await work.exits(3, 'relay', 'status')).stdout).toMatch(/peer b +unreachable/);

  await b.start();
  await work.git('relay', 'sync');
  expect(await b.hub().tip()).toBe(tip);
  await work.git('relay', 'status');
});

sshScenario(
  'a host that accepts the connection and stays silent is given up on, by default after 12 s',
  async (world) => {
    const { a, b, work } = await onThreeHosts(world);
    await b.stop();
    b.reachAt(await listen(world, () => undefined));
    const tip = await work.commit();
    expect((await work.exits(3, 'relay', 'push')).stdout).toMatch(/^b +unreachable +(no answer for 12s|.*timed out)/m);
    expect(await a.hub().tip()).toBe(tip);
  },
);

sshScenario('a host that logs us in and then says nothing is given up on', async (world) => {
  const { b, work } = await onThreeHosts(world);
  b.script('bin/git-receive-pack', 'exec sleep 600');
  await b.restartWithOwnPrograms();
  expect((await work.exits(3, '-c', 'relay.timeout=4s', 'relay', 'sync')).stdout).toMatch(
    /^b +unreachable +no answer for 4s/m,
  );
});

sshScenario(
  'a second machine clones while two hosts are down, and the two work in turns and at once',
  async (world) => {
    const { a, b, c, laptop, work } = await onThreeHosts(world);
    await Promise.all([a.stop(), b.stop()]);
    const desktop = world.machine('desktop');
    await desktop.git('hub', 'clone', 'project', ...HOSTS);
    const other = desktop.at('project');
    expect(await other.tip('HEAD')).toBe(await work.tip());

    const second = await other.commit();
    await other.exits(3, 'relay', 'push');
    expect((await work.exits(0, 'relay', 'pull')).stderr).toMatch(/warning: a: .*\n(.*\n)*warning: b: /);
    expect(await work.tip()).toBe(second);

    await Promise.all([a.start(), b.start()]);
    const tips = await Promise.all([work.commit(), other.commit()]);
    const codes = (await Promise.all([work.try('relay', 'push'), other.try('relay', 'push')])).map(
      ({ exitCode }) => exitCode,
    );
    expect(codes).toContain(3);
    await work.git('relay', 'pull');
    await work.git('relay', 'push');
    await other.git('relay', 'pull');
    await other.git('relay', 'push');
    await work.git('relay', 'pull');
    const merged = await work.tip();
    for (const place of [other, laptop.hub(), desktop.hub(), a.hub(), b.hub(), c.hub()])
      expect(await place.tip()).toBe(merged);
    for (const tip of tips) await work.git('merge-base', '--is-ancestor', tip, merged);
  },
);

sshScenario('a host that is down during init gets its hub when it first answers', async (world) => {
  const a = await world.host('a');
  await a.stop();
  const work = await world.machine().repository();
  expect((await work.exits(3, 'hub', 'init', '--host', 'a')).stdout).toMatch(/^a +unreachable/m);
  await a.start();
  await work.git('relay', 'push');
  expect(await a.hub().tip()).toBe(await work.tip());
});

sshScenario('a host that lost its disk is refilled', async (world) => {
  const { a, laptop, work } = await onThreeHosts(world);
  a.remove('githubs');
  expect(await work.git('relay', 'sync')).toMatch(/^a +ok +created it/m);
  expect(await a.hub().refs()).toEqual(await laptop.hub().refs());
});

sshScenario("a host's hub directory is the first of the places that can name it", async (world) => {
  const a = await world.host('a');
  const laptop = world.machine();
  const lands = async (name, folder) => {
    await (await laptop.repository(name)).git('hub', 'init', '--host', 'a');
    expect(a.has(`${folder}/${name}.git/HEAD`), folder).toBe(true);
  };
  await lands('one', 'githubs');
  await laptop.git('relay', 'config', 'set', 'hubDir', '~/ours');
  await lands('two', 'ours');
  a.write('.config/gitrelay/main.json', '\ufeff{"local_hubs_dir": "~/from json"}\r\n');
  await lands('three', 'from json');
  await a.git('config', '--global', 'relay.hubDir', "~/it's größer!");
  await lands('four', "it's größer!");
  await laptop.git('hub', 'host', 'add', 'a', '--dir', '~/given');
  await lands('five', 'given');

  const desktop = world.machine('desktop');
  await desktop.git('hub', 'host', 'add', 'a', '--dir', '~/given');
  expect(await desktop.json('hub', 'host', 'ls')).toEqual([{ host: 'a', dir: '~/given' }]);
  expect((await desktop.exits(0, 'hub', 'clone', 'five')).stderr).toContain("run 'git hub restore laptop/five-");
  expect((await desktop.exits(1, 'hub', 'clone', 'six')).stderr).toContain("no host that answered has a hub 'six'");
  await desktop.git('hub', 'host', 'rm', 'a');
  expect(await desktop.json('hub', 'host', 'ls')).toEqual([]);
});

sshScenario('commands share one connection to a host, unless told not to', async (world) => {
  const { a, work } = await onThreeHosts(world);
  await work.git('relay', 'sync');
  expect(a.logins).toBe(1);
  await work.git('-c', 'relay.shareConnections=0', 'relay', 'sync');
  expect(a.logins).toBe(2);
});

sshScenario('a peer logs in with the key that it was given', async (world) => {
  const a = await world.host('a');
  const laptop = world.machine();
  const key = makeKey(`${laptop.path}/other key`);
  a.write(a.authorizedKeys, laptop.read('other key.pub'));
  const work = await laptop.repository();
  await work.git('hub', 'init');
  expect((await work.exits(3, 'hub', 'peer', 'add', 'a', '--host', 'a')).stderr).toContain('Permission denied');
  await work.git('hub', 'peer', 'set', 'a', '--identity', key);
  await work.git('relay', 'push');
  expect(await a.hub().tip()).toBe(await work.tip());
});

sshScenario("a host's hub that holds another project is refused, and left alone", async (world) => {
  const { a } = await onThreeHosts(world);
  const before = await a.hub().refs();
  const stranger = await world.machine('desktop').repository();
  expect((await stranger.exits(1, 'hub', 'init', '--host', 'a')).stderr).toContain('holds unrelated history');
  await stranger.git('hub', 'peer', 'add', 'a', '--host', 'a', '--name', 'desk/project');
  await stranger.git('relay', 'push');
  expect(await a.hub().refs()).toEqual(before);
  expect(await a.hub('desk/project').tip()).toBe(await stranger.tip());
});

sshScenario('a SHA-256 repository travels, and clones from a host', async (world) => {
  await world.host('a');
  const work = await world.machine().repository('project', '--object-format=sha256');
  await work.git('hub', 'init', '--host', 'a');
  await work.git('relay', 'push');
  const old = await work.tip();
  const tip = await work.amend();
  await work.git('relay', 'push', '--force');
  const desktop = world.machine('desktop');
  await desktop.git('hub', 'clone', 'project', '--host', 'a');
  expect(await desktop.at('project').tip()).toBe(tip);
  expect(await desktop.hub().attic()).toEqual([old]);
});
