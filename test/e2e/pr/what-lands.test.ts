import { expect } from 'vitest';
import { serverWithRequest } from '../../support/patch-server.ts';
import { patchAdding } from '../../support/patches.ts';
import { projectWithHub } from '../../support/projects.ts';
import { scenario } from '../../support/scenario.ts';

scenario('a revision counts as read on any branch that has it, and no longer after a reset', async (world) => {
  const { author, maintainer } = await serverWithRequest(world, 'one\ntwo\n');
  await maintainer.sh('git switch -qc look && git pr print 1 | git am -q');
  await author.sh('echo three >> glaze.c && git commit -qa --amend -m Reworded && git pr add');
  const refusal = async (...words) => (await maintainer.exits(1, 'pr', 'merge', ...words)).stderr;
  expect(await refusal()).toContain("'look' has revision 1");
  await maintainer.git('switch', 'main');
  expect(await refusal('1')).toContain("'look' has revision 1");

  await maintainer.sh('git pr checkout 1 && git pr merge --dry-run && git reset -q --hard look');
  expect(await refusal()).toContain("'pr/1' has revision 1");
  await maintainer.sh('git switch -q main && git fetch -q origin refs/pull/1/head:again && git pr merge 1');
});

scenario('a pushed review is not unsent work, and the maintainer hears when its fix is left out', async (world) => {
  const { author, maintainer } = await serverWithRequest(world, 'one\ntwo\n');
  await maintainer.git('pr', 'checkout', '1');
  maintainer.write('glaze.c', 'one\nfixed\n');
  expect((await maintainer.exits(1, 'pr', 'review')).stderr).toContain('not committed');
  await maintainer.sh('git commit -qam Fix && git push -q origin HEAD:refs/for/main -o request=1 -o review');
  const revise = async (text) => {
    author.write('glaze.c', text);
    await author.sh('git commit -qa --amend --no-edit && git pr add');
  };
  await revise('zero\none\ntwo\n');
  await revise('0\none\ntwo\n');

  await maintainer.sh('git tag sent && echo more >> glaze.c && git commit -qa --amend --no-edit');
  expect((await maintainer.exits(1, 'pr', 'checkout')).stderr).toContain('has commits that');
  await maintainer.git('reset', '--hard', 'sent');
  const lacks = "this revision lacks changes that the review 'Fix' of revision 1 made to 'glaze.c'";
  expect((await maintainer.exits(0, 'pr', 'checkout')).stderr).toContain(lacks);
  expect((await maintainer.json('pr', 'merge', '--dry-run')).warnings).toContain(lacks);

  await maintainer.commit('glaze.c', '0 // REVIEW: why?\none\n// REVIEW: two\n// lines\ntwo\n');
  await revise('0\none\nfixed\n');
  const late = await maintainer.json('pr', 'review', '--rev', '3');
  expect(JSON.stringify(late)).not.toContain('pr resolve');
  await revise('0\none\nfixed\nend\n');
  expect((await author.json('pr', 'show')).revisions.slice(3).flatMap(({ warnings }) => warnings)).toEqual([]);
});

scenario('a squash keeps messages and trailers, and refuses a title that was edited unseen', async (world) => {
  const { server, author, maintainer } = await serverWithRequest(world, 'one\ntwo\n');
  await author.git(
    'commit',
    '--amend',
    '-m',
    'Glaze\n\nWhy.\n\nFixes: 123\nReviewed-by: R <r@x>\nSigned-off-by: A <a@x>',
  );
  await author.commit('more.c');
  await author.git('commit', '--amend', '--author=B <b@x>', '-m', 'More\n\nSigned-off-by: A <a@x>');
  await author.git('pr', 'add');
  await maintainer.git('pr', 'checkout', '1');
  await author.ok('pr edit 1 Other title');
  expect((await maintainer.exits(1, 'pr', 'merge', '--squash')).stderr).toContain('since your checkout');
  await maintainer.git('pr', 'checkout');
  expect((await maintainer.json('pr', 'merge', '--squash')).message).toContain("as 'Other title'");
  await maintainer.git('fetch', 'origin');
  expect((await maintainer.git('log', '-1', '--format=%B', await server.hub().tip('main'))).trim()).toBe(
    'Other title\n\n* Glaze\n\nWhy.\n\n* More\n\nCo-authored-by: B <b@x>\nFixes: 123\nSigned-off-by: A <a@x>',
  );
});

scenario('a Git LFS pointer without its content is warned of, and can be checked out', async (world) => {
  const { work } = await projectWithHub(world);
  const lines = ['version https://git-lfs.github.com/spec/v1', `oid sha256:${'a'.repeat(64)}`, 'size 5'];
  work.write(
    '../series',
    patchAdding('.gitattributes', { lines: ['*.bin filter=lfs'], prefix: 'PATCH 1/2' }) +
      patchAdding('big.bin', { lines, prefix: 'PATCH 2/2' }),
  );
  await work.sh('git pr create - < ../series 2> ../said');
  expect(work.read('../said')).toContain("only a pointer for 'big.bin'");
  await work.sh('if git lfs version; then git lfs install --local --skip-repo; fi');
  expect((await work.exits(0, 'pr', 'checkout', '1')).stderr).toContain("only a pointer for 'big.bin'");
  expect(work.read('big.bin')).toContain('oid sha256:');
  expect((await work.json('pr', 'merge', '--dry-run')).warnings.join()).toContain('Git LFS');
});
