import { expect } from 'vitest';
import { serverWithProject, serverWithRequest, serverWithSite } from '../../support/patch-server.ts';
import { formatPatch, patchAdding } from '../../support/patches.ts';
import { projectWithHub } from '../../support/projects.ts';
import { eventually, scenario } from '../../support/scenario.ts';

const numbers = (count) => Array.from({ length: count }, (_, index) => `${index + 1}\n`).join('');
const remarksOf = ({ remarks }) => remarks.map(({ file, line, text }) => `${file}:${line}: ${text}`);
const subjectsOf = ({ revisions }) => revisions.at(-1).patches.map(({ subject }) => subject);

scenario('merge, accept and review stay with the revision that is checked out', async (world) => {
  const { server, author, maintainer } = await serverWithRequest(world, numbers(30));
  await maintainer.git('pr', 'checkout', '1');
  await maintainer.commit(
    'glaze.c',
    numbers(30).replace('5\n', '5\nREVIEW: near\n').replace('25\n', '25\nREVIEW: far\n'),
  );
  await author.sh('sed s/^5$/five/ glaze.c > new && mv new glaze.c && git commit -qa --amend --no-edit && git pr add');
  for (const verb of ['merge', 'accept', 'review', 'add'])
    expect((await maintainer.exits(1, 'pr', verb)).stderr).toContain("'git pr diff noice/1 --from 1'");
  expect((await maintainer.exits(1, 'pr', 'review', '--rev', '1', '--accept')).stderr).toContain('not the current one');

  await maintainer.git('pr', 'review', '--rev', '1');
  const shown = await author.json('pr', 'show');
  expect(shown).toMatchObject({ applies: true, outdatedRemarks: [{ text: 'REVIEW: near', revision: 1 }] });
  expect(shown.revisions.map(({ patches }) => patches.length)).toEqual([2, 1]);
  expect(remarksOf(shown)).toEqual(['glaze.c:26: REVIEW: far']);
  const head = await author.tip('HEAD');
  expect((await author.exits(0, 'pr', 'checkout')).stderr).toContain('lacks 2 remarks');
  expect(await author.tip('HEAD')).toBe(head);
  await author.git('pr', 'resolve', shown.remarks[0].id);

  await maintainer.git('switch', 'main');
  expect((await maintainer.exits(1, 'pr', 'merge', '1')).stderr).toContain("'pr/1' has revision 1");
  await maintainer.git('pr', 'checkout', '1');
  await maintainer.commit('unsent.txt');
  expect((await maintainer.json('pr', 'merge')).warnings).toEqual([
    "the merge leaves out 1 unsent commit on 'pr/1': 'unsent.txt'",
  ]);
  expect(await server.hub().tip('main^{tree}')).toBe(await author.tip('HEAD^{tree}'));
});

scenario('a remark that a revision leaves out is open until its code changes', async (world) => {
  const { server, author, maintainer } = await serverWithRequest(world, numbers(30), serverWithSite);
  await maintainer.git('pr', 'checkout', '1');
  const reviewed = numbers(30)
    .replace('5\n', '5\n// REVIEW: two\n// lines\n')
    .replace('15\n', '15 // REVIEW: beside\n');
  maintainer.write('NOTES', 'REVIEW: in general\n');
  await maintainer.git('add', 'NOTES');
  await maintainer.commit('glaze.c', `${reviewed}case PREVIEW:\n// REVIEW: last\n`);
  await maintainer.git('pr', 'review');
  const revise = async (file, text) => {
    author.remove('glaze.c');
    author.write(file, text);
    await author.sh('git add -A && git commit -q --amend --no-edit');
    const { warnings } = await author.json('pr', 'add');
    const open = remarksOf(await author.json('pr', 'show'));
    for (const remark of open) expect(warnings.join('\n')).toContain(remark);
    return open;
  };

  const moved = `0\n${numbers(30)}`;
  expect(await revise('glaze.c', moved)).toEqual([
    'NOTES:1: REVIEW: in general',
    'glaze.c:7: // REVIEW: two',
    'glaze.c:17: 15 // REVIEW: beside',
    'glaze.c:32: // REVIEW: last',
  ]);
  expect((await maintainer.exits(1, 'pr', 'merge', '--rev', '2')).stderr).toContain('has 4 remarks');
  expect(await maintainer.git('pr', 'diff')).toMatch(/^1: +\w+ ! 1: +\w+ glaze.c$/m);
  await eventually(() => expect(server.read('public/noice/requests/1/index.html')).toContain('4 open remarks'));

  expect(await revise('renamed.c', `${moved.replace('15\n', 'fixed\n')}31\n`)).toEqual([
    'NOTES:1: REVIEW: in general',
    'renamed.c:7: // REVIEW: two',
  ]);
  expect((await server.person('passer').ssh('pr resolve 1 --all')).stderr).toContain('you may not');
  expect((await author.exits(1, 'pr', 'resolve', 'nowhere:1')).stderr).toContain('no open remark');
  await author.git('pr', 'resolve', '--all');
  await maintainer.git('pr', 'merge', '--rev', '3');
});

scenario('over plain ssh, a follow-up joins the series and a late review finds its revision', async (world) => {
  const { server, admin } = await serverWithProject(world);
  const author = await server.person('author').clone();
  const send = async (person, words, ...range) => person.ask(`pr ${words}`, await formatPatch(person, ...range));
  await author.commit('glaze.c', numbers(9));
  await send(author, 'create noice', '-1');
  expect((await send(author, 'create noice', '-1')).hints.join()).toContain("'pr add noice/1'");
  await admin.sh('git switch -qc look && ssh host pr print 1 | git am -q');

  await author.sh('echo 10 >> glaze.c && git commit -qam Ten');
  await send(author, 'add 1', '-1');
  await author.commit('test.c');
  await send(author, 'add 1', '-1');
  expect((await send(author, 'add 1', 'origin/main')).outcome).toBe('unchanged');
  expect(subjectsOf(await author.ask('pr show 1'))).toEqual(['glaze.c', 'Ten', 'test.c']);

  await admin.sh("echo 'REVIEW: more' >> glaze.c && git commit -qam Look");
  expect((await send(admin, 'review 1', '-1')).message).toContain('to revision 1 of');
  await admin.sh('git reset -q --hard main && echo other > glaze.c && git add . && git commit -qm Clash');
  expect((await admin.ssh('pr review 1', await formatPatch(admin, '-1'))).stderr).toContain('does not apply on top');

  await author.git('reset', '--hard', 'HEAD~1');
  const dropped = "revision 4 leaves out or squashes 1 patch of revision 3: 'test.c'";
  expect((await send(author, 'add 1', 'origin/main')).warnings).toContain(dropped);
  expect((await admin.ssh('pr print 1')).stderr).toContain(dropped);
  await admin.git('reset', '--hard', 'main');
  await admin.commit('code.txt', 'one\n2\nthree\n');
  await send(admin, 'add 1', '-1');
  expect((await send(admin, 'add 1', '-1')).outcome).toBe('unchanged');
  expect(subjectsOf(await author.ask('pr show 1'))).toEqual(['glaze.c', 'Ten', 'code.txt']);
  await send(admin, 'add 1 --replace', '-1');
  expect(subjectsOf(await author.ask('pr show 1'))).toEqual(['code.txt']);
});

scenario('people are shown by name, and words may follow a request', async (world) => {
  const { server, admin } = await serverWithSite(world);
  const author = await server.person('author').clone();
  await author.commit();
  await author.ok('pr create noice', await formatPatch(author, '-1'));
  const label = `author (unregistered, ${author.fingerprint.slice(7, 15)})`;
  expect(await admin.ok('pr list')).toContain(label);
  await admin.ok(`maintainer add noice '${label}'`);
  await author.ok('comment 1 -1 for --force');
  await author.ok('pr edit 1 Drop --force --description', 'Why.\n');

  await author.ok('register quill');
  const shown = await admin.ask('pr view 1');
  expect(shown).toMatchObject({ title: 'Drop --force', description: 'Why.', author: { name: 'quill' } });
  expect(shown.timeline.map(({ by }) => by.name)).toEqual(Array(4).fill('quill'));
  expect(shown.timeline[2].text).toBe('-1 for --force');
  for (const page of ['index.html', '1/index.html', '1/v1.html'])
    await eventually(() => expect(server.read(`public/noice/requests/${page}`)).toContain('quill'));
});

scenario("create takes a branch's upstream for its target, and a pushed branch finds its request", async (world) => {
  const { work } = await projectWithHub(world);
  await work.sh(
    'git switch -qc stable && echo 1 > VERSION && git add . && git commit -qm Release && git push -q hub stable',
  );
  await work.sh('git switch -qc backport --track hub/stable');
  await work.commit('fix.txt');
  expect((await work.json('pr', 'create')).request).toMatchObject({ target: 'stable', title: 'fix.txt' });

  await work.git('switch', '-c', 'published', 'main');
  await work.commit('published.txt');
  await work.git('push', '-u', 'hub', 'published');
  expect((await work.json('pr', 'create')).request).toMatchObject({ target: 'main', number: 2 });

  await work.sh('git pr close && git reset -q --hard main');
  await work.commit('pushed.txt');
  await work.git('push', 'hub', 'HEAD:refs/for/main/topic');
  expect((await work.json('pr', 'view')).number).toBe(3);
  await work.sh('git switch -qc amended && echo more >> pushed.txt && git commit -qa --amend --no-edit');
  expect((await work.json('pr', 'add')).request).toMatchObject({ number: 3, revision: 2 });
  await work.git('switch', 'main');
  expect((await work.exits(2, 'pr', 'show')).stderr).toContain('belongs to no request');
});

scenario('a series of many small patches is created and imported on a server', async (world) => {
  const { admin } = await serverWithProject(world);
  const series = Array.from({ length: 40 }, (_, index) =>
    patchAdding(`f${index}`, { prefix: `PATCH ${index + 1}/40` }),
  );
  for (const verb of ['create', 'import']) {
    const { request } = await admin.ask(`pr ${verb} noice`, series.join(''));
    expect(subjectsOf(await admin.ask(`pr show ${request.number}`))).toHaveLength(40);
  }
});
