import { expect } from 'vitest';
import { patchAdding } from '../../support/patches.ts';
import { projectWithHub } from '../../support/projects.ts';
import { scenario } from '../../support/scenario.ts';
import { buildSite, textOf } from '../../support/site.ts';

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

scenario('an open request shows the rules that it does not meet, and follows a change to them', async (world) => {
  const { work, hub } = await projectWithHub(world);
  const pageAfterBuild = async () => textOf(await buildSite(work), 'project/requests/1/index.html');
  await work.spawn('git', ['pr', 'create', '-'], { input: patchAdding('feature'), reject: true });
  await work.sh('git -c user.name=Bob -c user.email=bob@example.org pr request-changes 1 -m No');
  expect(await pageAfterBuild()).not.toContain('cannot be merged');
  await hub.sh('git config pr.requireApprovals 1; git config pr.requireChecks tests');
  const page = await pageAfterBuild();
  expect(page).toContain("Bob has requested changes; it needs 1 approval, and has 0; the check 'tests' has not run.");
  expect(page).not.toContain('bob@example.org');
  await work.git('pr', 'close', '1');
  expect(await pageAfterBuild()).not.toContain('cannot be merged');
});
