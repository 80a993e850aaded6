import { expect } from 'vitest';
import { addPackedRefs } from '../../../../shared/git/refs/packed-refs.ts';
import { scenario } from '../../../support/scenario.ts';

scenario('refs are added to packed-refs only where git would create them all', async (world) => {
  const machine = world.machine();
  await machine.sh('GIT_DEFAULT_REF_FORMAT=files git init -q project');
  const work = machine.at('project');
  const tip = await work.commit();
  await work.sh('git tag -am packed v1; git branch topic/one; git pack-refs --all; git branch loose');
  const add = (...refs) =>
    addPackedRefs(
      { shell: machine.shell, path: work.path, isOwn: true },
      [['refs/tags/new', tip], ...refs].map(([ref, to = tip]) => ({ ref, from: undefined, to })),
    );
  const before = await work.refs();
  for (const bad of [
    ['refs/heads/loose'],
    ['refs/tags/v1'],
    ['refs/tags/new'],
    ['refs/heads/topic'],
    ['refs/heads/loose/inside'],
    ['refs/tags/new/inside'],
    ['refs/heads/../../config'],
    ['refs/heads/missing', '1'.repeat(tip.length)],
    ['refs/heads/tree', await work.tip('HEAD^{tree}')],
  ]) {
    expect(await add(bad), bad[0]).toBe(false);
  }
  work.write('.git/packed-refs.lock', '');
  expect([await add(), work.has('.git/packed-refs.lock')]).toEqual([false, true]);
  work.remove('.git/packed-refs.lock');
  expect(await work.refs()).toEqual(before);

  const annotated = await work.tip('v1');
  expect(await add(['refs/tags/a', annotated], ['refs/heads/ветка'])).toBe(true);
  expect(await work.refs()).toEqual({
    ...before,
    'refs/tags/new': tip,
    'refs/tags/a': annotated,
    'refs/heads/ветка': tip,
  });
  expect(await work.git('show-ref', '--dereference', 'a')).toContain(`${tip} refs/tags/a^{}`);
});
