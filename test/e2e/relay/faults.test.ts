import { open } from 'node:fs/promises';
import { expect } from 'vitest';
import { killTree } from '../../support/processes.ts';
import { projectWithPeers } from '../../support/projects.ts';
import { eventually, scenario, sshScenario } from '../../support/scenario.ts';

async function expectSettled({ work, hub, nas }, tip, retired) {
  await work.git('relay', 'push', '--force');
  expect(await nas.refs('refs/heads', 'refs/attic')).toEqual(await hub.refs('refs/heads', 'refs/attic'));
  expect(await nas.tip()).toBe(tip);
  expect(await nas.attic()).toContain(retired);
  for (const place of [hub, nas]) await place.git('fsck', '--strict');
}

// git's reference-transaction hook holds a forced push still at each of its ref updates, locks and all.
const INSTANTS = [
  ['hub', 'prepared', 'refs/retiring'],
  ['hub', 'prepared', 'refs/heads/main'],
  ['hub', 'committed', 'refs/heads/main'],
  ['hub', 'prepared', 'refs/attic'],
  ['nas', 'prepared', 'refs/heads/main'],
  ['nas', 'committed', 'refs/heads/main'],
];

for (const [where, phase, ref] of INSTANTS) {
  scenario(`killed when the ${where} has ${phase} ${ref}, the next run finishes the job`, async (world) => {
    const project = await projectWithPeers(world, 'nas');
    const { work, laptop } = project;
    const retired = await work.tip();
    const tip = await work.amend();
    project[where].script(
      'hooks/reference-transaction',
      `[ "$1" = ${phase} ] && grep -q ${ref} && touch "$HOME/there" && sleep 600; exit 0`,
    );
    const push = work.try('relay', 'push', '--force');
    await eventually(() => expect(laptop.has('there')).toBe(true));
    killTree(push.pid);
    await push;
    project[where].remove('hooks/reference-transaction');
    await expectSettled(project, tip, retired);
  });
}

scenario('a damaged state file is set aside, and a newer hub is left untouched', async (world) => {
  const { laptop, work, hub } = await projectWithPeers(world, 'nas');
  await laptop.sh('for file in .local/state/gitrelay/hubs/*; do echo "{" >"$file"; done');
  expect((await work.exits(0, 'relay', 'sync')).stderr).toContain('is unreadable');
  expect(await laptop.sh('cat .local/state/gitrelay/hubs/*.unreadable-*')).toBe('{');

  await hub.git('config', 'relay.formatVersion', '2');
  const before = await hub.refs();
  await work.commit();
  for (const line of ['relay push', 'hub init', 'hub rm project']) {
    expect((await work.exits(1, ...line.split(' '))).stderr).toContain('format version 2');
  }
  expect(await hub.refs()).toEqual(before);
});

sshScenario('a connection that is cut before the host answers is called lost', async (world) => {
  const host = await world.host('a');
  const work = await world.machine().repository();
  await work.sh('git hub init --host a; git relay push');
  // git reads this before it says anything, and waits for a writer.
  await host.sh('mv .gitconfig kept; mkfifo .gitconfig');
  const sync = work.try('relay', 'sync');
  const writer = await open(`${host.path}/.gitconfig`, 'w');
  host.dropConnections();
  await host.sh('mv kept .gitconfig');
  await writer.close();
  expect((await sync).stdout).toMatch(/^a +unreachable +the connection was lost/);
  await work.git('relay', 'sync');
});

scenario('a hub whose refs cannot be read ends each command with an error', async (world) => {
  const { work, hub } = await projectWithPeers(world, 'nas');
  await work.commit();
  hub.write('packed-refs', 'garbage\n');
  for (const verb of ['push', 'pull', 'sync'])
    expect((await work.exits(1, 'relay', verb)).stderr).toContain('packed-refs');
});
