import { expect } from 'vitest';
import { patchAdding } from '../../support/patches.ts';
import { projectWithHub } from '../../support/projects.ts';
import { scenario } from '../../support/scenario.ts';

scenario('a request shows that it is a draft, and the verdicts and checks of its current revision', async (world) => {
  const { machine, work } = await projectWithHub(world);
  const send = (args, name) => work.spawn('git', ['pr', ...args, '-'], { input: patchAdding(name), reject: true });
  const pagesAfterBuild = async () => {
    await work.git('site', 'build', '--out', '../site');
    return ['index.html', '1/index.html'].map((page) => machine.read(`site/project/requests/${page}`));
  };
  await send(['create', '--draft'], 'feature');
  await work.sh(`git pr approve 1 -m 'My own'; git -c user.name=Bob -c user.email=bob@example.org pr approve 1 -m Fine
    git pr check 1 --name tests --fail --rev 1 --url 'https://ci.example.org/?a="b"'`);
  const [list, page] = await pagesAfterBuild();
  for (const text of ['>draft<', '1 approval', 'checks failed']) expect(list).toContain(text);
  for (const text of [
    '>draft<',
    '>approved<',
    'approved, not counted',
    '>failed<',
    'https://ci.example.org/?a=&quot;b&quot;',
  ])
    expect(page).toContain(text);
  expect(page).not.toContain('Approved revision 1.');

  await send(['add', '1'], 'other');
  await work.git('pr', 'ready', '1');
  expect((await pagesAfterBuild()).join()).not.toMatch(/>draft<|approval|checks failed|Verdicts and checks/);
});
