import { expect } from 'vitest';
import { growHistory } from '../support/machine.ts';
import { scenario, sshScenario } from '../support/scenario.ts';
import { medianSeconds, report } from './measure.ts';

scenario('a backup of an unchanged worktree of 50,000 files', async (world) => {
  const work = await world.machine().emptyRepository();
  for (let number = 0; number < 50_000; number++) work.write(`dir-${number % 500}/file-${number}`, `${number}\n`);
  // git reads a file again until its index is newer than the file.
  await work.sh(
    'git -c gc.auto=0 add .; git -c gc.auto=0 commit -qm files; git gc -q; sleep 2; git status; git hub init',
  );
  const times = await medianSeconds({
    ours: { run: () => work.git('hub', 'backup') },
    status: { run: () => work.git('status') },
    node: { run: () => work.spawn('node', ['-e', '0']) },
  });
  console.log(`git status: ${times.status.toFixed(3)} s; node -e 0: ${times.node.toFixed(3)} s`);
  report('backup, against git status plus 3x node -e 0', times.ours, times.status + 3 * times.node, 1);
});

sshScenario('recovering 50 repositories', async (world) => {
  await world.host('nas');
  const laptop = world.machine();
  await growHistory(await laptop.repository('code/p1'), 500);
  await laptop.sh(`git -C code/p1 reset -q --hard; for n in $(seq 2 50); do cp -R code/p1 code/p$n; done
    git scan adopt --all --host nas --every 1h; for n in $(seq 50); do git -C code/p$n relay push; done`);
  const desktop = world.machine('desktop');
  const before = () => desktop.sh('rm -rf code githubs .local clones; mkdir clones');
  const recover = async () => expect(await desktop.git('hub', 'recover', '--host', 'nas')).toContain('recovered 50 of');
  const clone = () => desktop.sh('seq 50 | xargs -P8 -I{} git clone -q nas:githubs/p{}.git clones/p{}');
  const times = await medianSeconds({ ours: { before, run: recover }, clone: { before, run: clone } }, 3);
  report('recover, against git clone with xargs -P8', times.ours, times.clone, 2);
});
