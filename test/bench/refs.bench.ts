import { expect, vi } from 'vitest';
import { growHistory } from '../support/machine.ts';
import { sshScenario } from '../support/scenario.ts';
import { medianSeconds, report } from './measure.ts';

vi.setConfig({ testTimeout: 3_600_000 });

const SIZES = (process.env.GITRELAY_BENCH_REFS ?? '500 5000 50000').split(' ').map(Number);
const ROUNDS = 3;

/** A repository with a ref of this kind on each of its commits. */
async function withRefs(machine, name, kind, size) {
  const work = await machine.repository(name);
  await growHistory(work, size - 1);
  await work.sh(`git rev-list main | awk '{ print $1, "refs/${kind}/r" NR }' >>.git/packed-refs; git pack-refs --all`);
  return work;
}

async function seconds(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

sshScenario('the first backup and push of many tags', async (world) => {
  const nas = await world.host('nas');
  const laptop = world.machine();
  let smaller = null;
  for (const size of SIZES) {
    const work = await withRefs(laptop, `tags-${size}`, 'tags', size);
    let round = 0;
    const times = await medianSeconds(
      {
        plain: {
          before: () => nas.git('init', '--bare', `plain-${size}-${++round}.git`),
          run: () =>
            work.sh(`git clone -q --mirror --no-local . ~/plain-${size}-${round}.git
              git -C ~/plain-${size}-${round}.git push -q --mirror nas:plain-${size}-${round}.git`),
        },
        ours: {
          before: () => work.sh('git remote remove hub || true'),
          run: () => work.sh(`git hub init ours-${size}-${round} --host nas; git relay push --tags main`),
        },
      },
      ROUNDS,
    );
    expect(await nas.hub(`ours-${size}-${round}`).tip(`r${size}`)).toBe(await work.tip(`r${size}`));
    report(`${size} tags, against a mirror clone and push`, times.ours, times.plain, 10);
    if (smaller) report(`${size} tags, against a tenth of them`, times.ours, smaller, 12);
    smaller = times.ours;
    const { next } = await medianSeconds(
      { next: { before: () => work.commit(), run: () => work.git('relay', 'push') } },
      ROUNDS,
    );
    console.log(`${size} tags, a later push of one commit: ${next.toFixed(2)} s`);
  }
});

sshScenario('deleting many branches, and refilling a host with their attic', async (world) => {
  const nas = await world.host('nas');
  const laptop = world.machine();
  let smaller = null;
  for (const size of SIZES) {
    const work = await withRefs(laptop, `heads-${size}`, 'heads', size);
    await work.sh(`git hub init --host nas; git relay push --all
      git for-each-ref --format='delete %(refname)' 'refs/heads/r*' | git update-ref --stdin`);
    const deleting = await seconds(() => work.sh("git relay push --prune 'refs/heads/*'; git hub backup"));
    nas.remove('githubs');
    const refilling = await seconds(() => work.git('relay', 'sync'));
    expect(await nas.hub(`heads-${size}`).attic()).toHaveLength(2 * size);
    console.log(`${size} branches: deleting ${deleting.toFixed(2)} s, refilling ${refilling.toFixed(2)} s`);
    if (smaller) {
      report(`deleting ${size} branches, against a tenth of them`, deleting, smaller.deleting, 12);
      report(`refilling ${2 * size} attic entries, against a tenth of them`, refilling, smaller.refilling, 12);
    }
    smaller = { deleting, refilling };
  }
});
