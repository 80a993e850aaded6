import { expect } from 'vitest';
import { projectWithPeers } from '../../support/projects.ts';
import { pushToBusyHub } from '../../support/pushes.ts';
import { scenario } from '../../support/scenario.ts';

/** Makes a peer hold every push until the file `go` appears in the home directory. */
function holdPushes(peer) {
  peer.script('hooks/pre-receive', 'until [ -e "$HOME/go" ]; do sleep 0.1; done');
}

/** Checks that `push` returns while the peer still lacks the commit, and that the peer gets it afterwards. */
async function expectNoWait(world, { laptop, work, nas }, push) {
  holdPushes(nas);
  const tip = await work.commit();
  await push();
  expect(await laptop.hub().tip()).toBe(tip);
  expect((await work.exits(3, 'relay', 'status')).stdout).toMatch(/peer nas +behind/);
  laptop.write('go', '');
  await world.waitForProcesses(/hook post-receive/);
  await work.git('relay', 'status');
  expect(await nas.tip()).toBe(tip);
  laptop.remove('go');
  nas.remove('hooks/pre-receive');
}

/** Checks that `push` returns only when the peer has the commit. */
async function expectWait({ work, nas }, push) {
  const tip = await work.commit();
  expect((await push()).all).toMatch(/nas +ok +sent main/);
  expect(await nas.tip()).toBe(tip);
}

scenario('--no-wait returns once the hub has the commits, and status shows how it ended', async (world) => {
  const project = await projectWithPeers(world, 'nas');
  await expectNoWait(world, project, () => project.work.git('relay', 'push', '--no-wait'));
});

scenario('relay.pushWait decides when no flag does', async (world) => {
  const project = await projectWithPeers(world, 'nas');
  const { work } = project;
  await work.git('relay', 'config', 'set', 'pushWait', 'false');
  await expectNoWait(world, project, () => work.git('relay', 'push'));
  await expectWait(project, () => work.exits(0, 'relay', 'push', '--wait'));
});

scenario("a plain 'git push hub' relays, waiting as GITRELAY_HOOK_WAIT or else relay.pushWait says", async (world) => {
  const project = await projectWithPeers(world, 'nas');
  const push = (env) => () => project.work.withEnv(env).exits(0, 'push', 'hub');
  await expectWait(project, push({}));
  await expectNoWait(world, project, push({ GITRELAY_HOOK_WAIT: 'false' }));
  await project.work.git('relay', 'config', 'set', '--hub', 'project', 'pushWait', 'false');
  await expectNoWait(world, project, push({}));
  await expectWait(project, push({ GITRELAY_HOOK_WAIT: 'true' }));
});

scenario('a push reaches its peers in parallel', async (world) => {
  const { work, nas, usb } = await projectWithPeers(world, 'nas', 'usb');
  const meet = (own, other) => `touch "$HOME/${own}"; until [ -e "$HOME/${other}" ]; do sleep 0.1; done`;
  nas.script('hooks/pre-receive', meet('nas', 'usb'));
  usb.script('hooks/pre-receive', meet('usb', 'nas'));
  const tip = await work.commit();
  await work.git('relay', 'push');
  expect([await nas.tip(), await usb.tip()]).toEqual([tip, tip]);
});

scenario('with relay.parallelPush false, peers are served in turn', async (world) => {
  const { laptop, work, nas, usb } = await projectWithPeers(world, 'nas', 'usb');
  for (const [name, peer] of Object.entries({ nas, usb })) {
    peer.script('hooks/pre-receive', `echo ${name} begins >>"$HOME/order"`);
    peer.script('hooks/post-receive', `echo ${name} ends >>"$HOME/order"`);
  }
  await work.git('relay', 'config', 'set', 'parallelPush', 'false');
  await work.commit();
  await work.withEnv({ GIT_TRACE2: `${laptop.path}/order` }).git('relay', 'push');
  const order = laptop.read('order');
  expect(order.match(/^\w+ (begins|ends)\n/gm).join('')).toBe('nas begins\nnas ends\nusb begins\nusb ends\n');
  // Hooks that run in parallel may come in that order by chance, but git's trace shows when each peer was first opened.
  expect(order.indexOf(`receive-pack ${usb.path}`)).toBeGreaterThan(order.indexOf('nas ends'));
});

scenario("a repository's setting beats its hub's, which beats the global one", async (world) => {
  const { work } = await projectWithPeers(world);
  const applies = async () => Object.values(await work.json('relay', 'config', 'get', 'timeout')).slice(1);
  const levels = [
    [['--local'], '3s', 'repository'],
    [['--hub', 'project'], '4s', 'hub'],
    [['--global'], '5s', 'global'],
  ];
  for (const [flags, value] of levels) await work.git('relay', 'config', 'set', ...flags, 'relay.timeout', value);
  for (const [flags, value, source] of levels) {
    expect(await applies()).toEqual([value, source]);
    await work.git('relay', 'config', 'unset', ...flags, 'timeout');
  }
  expect(await applies()).toEqual(['12s', 'default']);
});

scenario('a bad setting is refused when set, and named when found', async (world) => {
  const { laptop, work } = await projectWithPeers(world);
  expect((await work.exits(2, 'relay', 'config', 'set', 'pushWait', 'maybe')).stderr).toContain(
    'must be true or false',
  );
  expect((await work.exits(2, 'relay', 'config', 'set', 'colour', 'red')).stderr).toContain("no setting 'colour'");
  await work.git('config', '--global', 'relay.pushWait', 'maybe');
  expect((await work.exits(1, 'relay', 'push')).stderr).toContain('(in the global config)');
  await laptop.git('relay', 'config', 'init');
  expect(await laptop.git('config', '--get-regexp', 'relay.(pushwait|hubdir)')).toBe(
    'relay.pushwait maybe\nrelay.hubdir ~/githubs',
  );
});

scenario('twenty pushes at once all arrive', async (world) => {
  const { work, hub, nas, usb } = await projectWithPeers(world, 'nas', 'usb');
  const names = Array.from({ length: 20 }, (_, number) => `topic-${number}`);
  for (const name of names) await work.git('branch', name, await work.commit());
  await Promise.all(
    names.map((name, index) => (index % 2 ? work.git('relay', 'push', name) : pushToBusyHub(work, name))),
  );
  const expected = await work.refs('refs/heads/topic-*');
  for (const place of [hub, nas, usb]) expect(await place.refs('refs/heads/topic-*')).toEqual(expected);
  await work.git('relay', 'status');
});

scenario('push works from a subdirectory, a linked worktree, git -C and an alias, on odd paths', async (world) => {
  const laptop = world.machine("Zoë's laptop");
  const work = await laptop.repository('my "prøject"');
  await work.git('hub', 'init', '1.10');
  await work.git('hub', 'peer', 'add', 'usb', '../a drive!.git');
  await work.git('config', 'alias.up', '!git relay push');
  await work.git('worktree', 'add', '-b', 'linked', '../linked');
  const ways = [
    [work, () => work.at('sub').git('relay', 'push')],
    [work, () => laptop.withEnv({ LC_ALL: 'C' }).git('-C', work.path, 'relay', 'push')],
    [work.at('../linked'), () => work.at('../linked').git('relay', 'push')],
    [work.at('../linked'), () => work.at('../linked/sub').git('up')],
  ];
  for (const [index, [place, push]] of ways.entries()) {
    const tip = await place.commit(`sub/${index}`);
    await push();
    expect(await laptop.at('a drive!.git').reaches(tip)).toBe(true);
  }
  expect(await laptop.json('relay', 'status', '--hub', '1.10')).toMatchObject([{ hub: '1.10', state: 'ok' }]);
});
