import { expect } from 'vitest';
import { eventually, scenario } from '../../support/scenario.ts';

async function withJob(world) {
  const home = world.machine();
  const work = await home.repository();
  await work.sh(`git hub init; git relay job add; git relay sync --due
    git relay config set notifyCommand 'echo "$GITRELAY_HUB $GITRELAY_EVENT" >>~/notified'`);
  return { home, work };
}

scenario(
  'a hub that is gone or unreadable is a failing job, notified once, until it is back or dismissed',
  async (world) => {
    const { home, work } = await withJob(world);
    await home.sh('mv githubs unmounted');
    for (const line of ['sync --due', 'sync --due', 'status', 'doctor'])
      expect((await home.exits(3, 'relay', ...line.split(' '))).all).toContain("project.git' is missing");
    expect(await home.json('relay', 'status')).toMatchObject([{ hub: 'project', state: 'failing' }]);
    await home.sh('mv unmounted githubs; git relay sync --due; git relay status');
    expect(home.read('notified')).toBe('project failing\nproject recovered\n');

    home.hub().write('config', '');
    expect((await home.exits(1, 'relay', 'sync', '--due')).stderr).toContain('is empty or missing');
    await work.sh('mv ~/githubs/project.git ~/aside; git hub init');
    expect((await home.exits(3, 'relay', 'sync', '--due')).stderr).toContain('recreated, without its jobs');
    await home.sh('git relay job rm --hub project; git relay sync --due');

    await work.sh('git relay job add; git hub rm --force project');
    await home.git('relay', 'sync', '--due');
    expect((await home.exits(0, 'relay', 'status')).stderr).toContain("'git hub init'");
    expect(home.read('notified')).toBe('project failing\nproject recovered\nproject failing\n');
  },
);

scenario('the daemon notifies a hub that vanished before it started', async (world) => {
  const { home } = await withJob(world);
  await home.sh('mv githubs/project.git away');
  home.spawn('git-relay', ['daemon', 'run']);
  await eventually(() => expect(home.read('notified')).toBe('project failing\n'));
  await home.sh('mv away githubs/project.git');
  await eventually(() => expect(home.read('notified')).toBe('project failing\nproject recovered\n'));
});
