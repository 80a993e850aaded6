import { expect } from 'vitest';
import { commitsIn, patchAdding } from '../../support/patches.ts';
import { projectWithHub } from '../../support/projects.ts';
import { scenario } from '../../support/scenario.ts';

const send = (work, input, ...args) => work.spawn('git', ['pr', ...args, '-'], { input });
const statusOf = async (work, number = '1') => (await work.json('pr', 'show', number)).status;

async function withRequest(world, ...options) {
  const project = await projectWithHub(world, ...options);
  await project.work.git('switch', '-c', 'feature');
  await project.work.commit('code.txt', 'one\n2\nthree\n');
  await project.work.commit('new.txt');
  await project.work.git('pr', 'create');
  return project;
}

scenario(
  'in a SHA-256 repository, from a subdirectory and with odd diff settings, a merge gives the same commits',
  async (world) => {
    const { work, hub } = await projectWithHub(world, '--object-format=sha256');
    await work.sh('git switch -c feature && git config diff.noprefix true && git config diff.relative true');
    await work.sh(
      'git config format.coverLetter true && git config format.signOff true && git config format.useAutoBase true',
    );
    await work.commit('sub/a.txt');
    await work.commit('top.txt', 'a\r\n');
    await work.at('sub').git('pr', 'create');
    const before = await hub.refs();
    expect(await work.git('pr', 'merge', '--dry-run')).toBe('would merge revision 1 of project/1 into main');
    expect(await hub.refs()).toEqual(before);
    await work.at('sub').git('pr', 'merge');
    expect(await commitsIn(hub, 'main')).toBe(await commitsIn(work, 'feature'));
    expect((await work.exits(1, 'pr', 'merge')).stderr).toContain('is on main already');
  },
);

scenario('the same series again changes nothing; another is a revision with a range-diff', async (world) => {
  const { work, hub } = await withRequest(world);
  const before = await hub.refs();
  expect((await work.json('pr', 'add')).outcome).toBe('unchanged');
  expect(await hub.refs()).toEqual(before);
  expect(await work.git('pr', 'diff')).toContain('\n-two\n+2\n');

  await work.sh('echo better > new.txt && git commit -qa --amend --no-edit && git pr add main');
  expect(await work.git('pr', 'diff')).toMatch(/1: +\w+ = 1: .*2: +\w+ ! 2: .*-\+new.txt\n +\+\+better/s);
  expect(await work.git('pr', 'print', '--rev', '1')).toContain('+new.txt');
  expect((await work.exits(1, 'pr', 'merge', '--rev', '1')).stderr).toContain('revision 1 is not the current one');
});

scenario('a request is accepted once all its patches have landed, and stays open when reopened', async (world) => {
  const { work } = await withRequest(world);
  await work.sh(
    'git switch main && git commit --allow-empty -m other && git cherry-pick feature~1 && git push hub main',
  );
  expect(await statusOf(work)).toBe('open');
  await work.sh('git cherry-pick feature && git push hub main');
  expect((await work.json('pr', 'show', '1')).timeline.at(-1).summary).toMatch(/^accepted it: its patches are on main/);
  await work.git('pr', 'reopen', '1');
  await work.commit();
  await work.git('push', 'hub', 'main');
  expect(await statusOf(work)).toBe('open');
});

scenario('a request that was squashed by hand is accepted too', async (world) => {
  const { work } = await withRequest(world);
  await work.sh('git switch main && git merge --squash feature && git commit -m squashed && git push hub main');
  expect((await work.json('pr', 'ls')).requests[0].status).toBe('accepted');
});

scenario(
  'a conflict is shown, a merge changes nothing, and checkout falls back to where it was made',
  async (world) => {
    const { work, hub } = await withRequest(world);
    await work.git('switch', 'main');
    await work.commit('code.txt', 'one\nzwei\nthree\n');
    await work.git('push', 'hub', 'main');
    expect(await work.json('pr', 'show', '1')).toMatchObject({
      applies: false,
      conflict: 'patch 1: Merge conflict in code.txt',
    });
    const state = async () => [await hub.refs(), await hub.git('count-objects')];
    const before = await state();
    expect((await work.exits(1, 'pr', 'merge', '1')).stderr).toContain('nothing changed');
    expect(await state()).toEqual(before);
    expect((await work.exits(0, 'pr', 'checkout', '1')).stderr).toContain('no longer applies to main');
    expect(await commitsIn(work, 'pr/1')).toBe(await commitsIn(work, 'feature'));
  },
);

scenario(
  'checkout drops no commit that was never sent, and remarks block a merge unless it is forced',
  async (world) => {
    const { work, hub } = await withRequest(world);
    await work.sh('git switch main && git pr checkout 1');
    const unsent = await work.commit('new.txt', 'new.txt\n// REVIEW: why?\n');
    expect((await work.exits(1, 'pr', 'checkout')).stderr).toContain(
      "the branch 'pr/1' has commits that project/1 does not",
    );
    expect(await work.tip('pr/1')).toBe(unsent);
    await work.sh('git pr review && git pr checkout');
    expect((await work.json('pr', 'review')).outcome).toBe('unchanged');
    expect((await work.exits(1, 'pr', 'merge')).stderr).toContain('new.txt:2: // REVIEW: why?');
    await work.git('pr', 'merge', '--force');
    expect(await hub.tip('main^{tree}')).toBe(await work.tip(`${unsent}^{tree}`));
  },
);

scenario("a review that rewrites the author's commit is refused, as are merges and empty ranges", async (world) => {
  const { work } = await withRequest(world);
  await work.sh('echo "REVIEW: no" >> new.txt && git commit -qa --amend --no-edit');
  expect((await work.exits(1, 'pr', 'review')).stderr).toContain('a review is a commit on top');
  await work.sh('git switch -c side main && git commit --allow-empty -m side && git merge --no-edit feature');
  expect((await work.exits(1, 'pr', 'create')).stderr).toContain('is a merge, which patches cannot carry');
  expect((await work.exits(2, 'pr', 'create', 'nonsense')).stderr).toContain("'nonsense' is not a range");
  await work.git('switch', 'main');
  expect((await work.exits(1, 'pr', 'create')).stderr).toContain('no commits that main lacks');
  expect((await work.exits(2, 'pr', 'show')).stderr).toContain('this branch belongs to no request');
});

scenario(
  'a hub with no code takes a request, compares revisions, and accepts it when the code arrives',
  async (world) => {
    const work = await world.machine().repository();
    await work.git('hub', 'init');
    await send(work, patchAdding('a', { lines: ['old'] }), 'create');
    await send(work, patchAdding('a', { lines: ['new'] }), 'add', '1');
    expect(await work.json('pr', 'show', '1')).toMatchObject({ applies: null, revision: 2 });
    expect(await work.json('pr', 'diff', '1')).toMatchObject({
      kind: 'text-diff',
      text: expect.stringContaining('-+old\n++new'),
    });
    expect((await work.exits(1, 'pr', 'merge', '1')).stderr).toContain("no branch 'main' to merge into");
    await work.sh('git pr print 1 | git am -3 && git push hub main');
    expect(await statusOf(work)).toBe('accepted');
  },
);

scenario('a bare diff needs a title, and becomes a commit by its sender', async (world) => {
  const { work, hub } = await projectWithHub(world);
  work.write('code.txt', 'one\n');
  expect(
    await work.spawn('sh', [
      '-c',
      'git diff -U3 --no-ext-diff --no-color --src-prefix=a/ --dst-prefix=b/ | git pr create -',
    ]),
  ).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('needs a title'),
  });
  await work.sh(
    'git diff -U3 --no-ext-diff --no-color --src-prefix=a/ --dst-prefix=b/ | git pr create - --title "Kürzer" -m "Why." -m "---" && git pr merge 1',
  );
  expect(await hub.git('log', '-1', '--format=%an: %s: %b', 'main')).toBe('laptop: Kürzer: Why.\n\n ---\n');
  expect(await hub.git('show', 'main:code.txt')).toBe('one');
});

scenario("texts are written in git's editor, and kept when they cannot be used", async (world) => {
  const { work } = await withRequest(world);
  const editing = (text) => work.withEnv({ GIT_EDITOR: `printf '${text}' >`, TMPDIR: world.root });
  await editing('# New title\\r\\n\\r\\n# Heading\\r\\n').git('pr', 'edit');
  await editing('From the editor.').git('pr', 'comment');
  const shown = await work.json('pr', 'show');
  expect(shown).toMatchObject({ title: 'New title', description: '# Heading' });
  expect(shown.timeline.at(-1).text).toBe('From the editor.');
  const { stderr } = await editing('Long thoughts.').exits(1, 'pr', 'edit');
  expect(work.read(/what you wrote is in '(.*)'/.exec(stderr)[1])).toBe('Long thoughts.');
  expect((await work.exits(2, 'pr', 'comment')).stderr).toContain('there is no comment');
});

scenario('a request in a newer format is refused and left alone, and a broken index is rebuilt', async (world) => {
  const { work, hub } = await withRequest(world);
  const [[ref, tip]] = Object.entries(await hub.refs('refs/requests'));
  const newer = await hub.git('commit-tree', '-p', tip, '-m', 'git-relay request 2', `${tip}^{tree}`);
  await hub.git('update-ref', ref, newer);
  expect((await work.exits(1, 'pr', 'comment', '-m', 'x')).stderr).toContain('has format version 2');
  expect(await hub.tip(ref)).toBe(newer);
  expect((await send(work, patchAdding('a'), 'create')).stdout).toContain('(ID: 2)');

  for (const [index, kept] of [
    ['{"version":1,"cards":[{', false],
    ['{"version":2}', true],
  ]) {
    hub.write('requests-index.json', index);
    expect(await work.json('pr', 'ls')).toMatchObject({
      total: 1,
      warnings: [expect.stringContaining('cannot read project/1')],
    });
    expect(hub.read('requests-index.json') === index).toBe(kept);
  }
});

scenario('a copy of a hub writes logs of its own, so the two never diverge', async (world) => {
  const { work, hub } = await withRequest(world);
  await work.sh(
    `cp -R ${hub.path} ${hub.path}/../copy.git && git pr comment -m here && git pr comment 1 --hub copy -m there`,
  );
  await work.sh(`git hub peer add copy ${hub.path}/../copy.git --requests && git relay sync`);
  expect((await work.json('pr', 'show')).comments).toBe(2);
});

scenario('patches whose surroundings have changed are merged three ways, a rename among them', async (world) => {
  const { work, hub } = await projectWithHub(world);
  const lines = (edits) => Array.from({ length: 30 }, (_, index) => `${edits[index] ?? index}\n`).join('');
  await work.commit('code.txt', lines({}));
  await work.sh('git push hub main && git switch -c feature');
  await work.commit('first.txt');
  await work.sh('git mv code.txt moved.txt');
  await work.commit('moved.txt', lines({ 10: 'ours' }));
  await work.commit('moved.txt', lines({ 10: 'ours', 20: 'ours' }));
  await work.commit('last.txt');
  await work.sh('git pr create && git switch main');
  await work.commit('code.txt', lines({ 12: 'theirs', 22: 'theirs' }));
  await work.sh('git push hub main && git pr merge 1 && git pr print 1 | git am -3');
  expect(await hub.git('show', 'main:moved.txt')).toBe(
    lines({ 10: 'ours', 12: 'theirs', 20: 'ours', 22: 'theirs' }).trim(),
  );
  expect(await commitsIn(hub, 'main')).toBe(await commitsIn(work, 'main'));
});

scenario('checkout keeps the commits that a request made from part of the branch left out', async (world) => {
  const { work } = await projectWithHub(world);
  await work.commit('private.txt');
  const tip = await work.commit('public.txt');
  await work.git('pr', 'create', 'HEAD~1');
  expect((await work.exits(1, 'pr', 'checkout')).stderr).toContain('has commits that project/1 does not');
  expect(await work.tip()).toBe(tip);
});
