import { expect } from 'vitest';
import { growHistory } from '../../support/machine.ts';
import { sshScenario } from '../../support/scenario.ts';

const REFS = 600;
/** Far fewer than one for each ref, on the laptop and the host together. */
const MOST_PROCESSES = 200;

sshScenario('hundreds of refs are created, moved, deleted and refilled with few processes and lines', async (world) => {
  const nas = await world.host('nas');
  const laptop = world.machine();
  // Every git that starts writes a line here, on the host too.
  for (const home of [laptop, nas]) await home.git('config', '--global', 'trace2.normalTarget', `${world.root}/trace`);
  const work = (await laptop.repository()).withEnv({ GIT_TRACE2: `${world.root}/trace` });
  await growHistory(work, REFS + 1);
  const history = (await work.git('rev-list', 'main')).split('\n');
  const setBranches = (command) =>
    work.sh('git update-ref --stdin', {
      input: Array.from({ length: REFS }, (_, index) => `${command(index)}\n`).join(''),
    });
  const step = async (script) => {
    laptop.write('../trace', '');
    const { exitCode, all } = await work.spawn('sh', ['-ec', script]);
    expect(exitCode, all).toBe(0);
    expect(all.split('\n').length, script).toBeLessThan(15);
    expect(laptop.read('../trace').match(/ start /g).length, script).toBeLessThan(MOST_PROCESSES);
    expect(await nas.hub().refs()).toEqual(await laptop.hub().refs());
  };

  await setBranches((index) => `create refs/heads/b${index} ${history[index + 1]}`);
  await step('git hub init --host nas; git relay push --all');
  await setBranches((index) => `update refs/heads/b${index} ${history[index % 2 ? index : index + 2] ?? history[0]}`);
  await step('git relay push --all --force; git hub backup');
  expect(await nas.hub().refs('refs/heads')).toEqual(await work.refs('refs/heads'));
  // Half of them went back, in the hub and in the backup.
  expect(await nas.hub().attic()).toHaveLength(REFS);

  await setBranches((index) => `delete refs/heads/b${index}`);
  await step("git relay push --prune 'refs/heads/*'; git hub backup");
  nas.remove('githubs');
  await step('git relay sync');
  expect(await nas.hub().attic()).toHaveLength(3 * REFS);
  for (const place of [laptop.hub(), nas.hub()]) await place.git('fsck', '--no-dangling');
});

sshScenario('hooks still see, and can refuse, each of hundreds of new refs', async (world) => {
  const nas = await world.host('nas');
  const laptop = world.machine();
  const work = await laptop.repository();
  await work.git('hub', 'init', '--host', 'nas');
  await work.sh(`seq ${REFS} | sed 's,.*,create refs/tags/t& HEAD,' | git update-ref --stdin`);
  work.script('.git/hooks/pre-push', 'exit 1');
  await work.exits(1, '-c', 'core.hooksPath=.git/hooks', 'relay', 'push', '--tags');
  expect(await laptop.hub().refs('refs/tags')).toEqual({});

  work.remove('.git/hooks/pre-push');
  nas.hub().script('hooks/update', '[ "$1" != refs/tags/t300 ]');
  const [{ rejected }] = (await work.json('relay', 'push', '--tags')).peers;
  expect(rejected.map(({ ref }) => ref)).toEqual(['refs/tags/t300']);
  expect(Object.keys(await nas.hub().refs('refs/tags'))).toHaveLength(REFS - 1);
});
