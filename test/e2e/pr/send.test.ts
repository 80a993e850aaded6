import { expect } from 'vitest';
import { BOB, headerOf, mail, mailServerFor, mboxOf } from '../../support/mail.ts';
import { serverWithProject } from '../../support/patch-server.ts';
import { projectWithHub } from '../../support/projects.ts';
import { scenario, scenarioWith } from '../../support/scenario.ts';

const mailScenario = scenarioWith('git-send-email');
const commitsOf = (work) => work.git('log', '--format=%T %an <%ae>%n%B', 'main..HEAD');
const importing = async (work, mails) =>
  JSON.parse((await work.spawn('git', ['pr', 'import', '--json'], { input: mboxOf(mails), reject: true })).stdout);

mailScenario('a series arrives as one thread, and importing it gives the same trees', async (world) => {
  const { work } = await projectWithHub(world);
  const received = await mailServerFor(world, work);
  const elsewhere = world.machine('elsewhere');
  await elsewhere.git('clone', '--quiet', work.path, 'project');
  const reader = elsewhere.at('project');
  await reader.sh('git hub init && git relay push');

  await work.git('switch', '-c', 'feature');
  await work.commit('dos.txt', 'one\r\ntwo\r\n');
  await work.git(
    'commit',
    '--amend',
    '-m',
    'Größe für DOS',
    '-m',
    'From here.',
    '--author=Jörg Müller, Jr <jm@example.org>',
  );
  await work.commit('latin1.txt', Buffer.from(`gr\xf6\xdfe\n.\n${'x'.repeat(1200)}\n`, 'latin1'));
  await work.commit('binary', Buffer.from([0, 1, 2, 255]));
  await work.git('pr', 'create', '--title', 'Three files', '-m', 'Why they are needed: ☃');
  expect((await work.exits(2, 'pr', 'send')).stderr).toContain('nobody to send it to');
  expect((await work.exits(2, 'pr', 'send', '--reviewers')).stderr).toMatch(/no MAINTAINERS.*\n.*'--to <address>', or/);
  await work.git('pr', 'send', '--to', 'list@example.org', '--dry-run');
  expect(received).toEqual([]);

  await work.git('pr', 'send', '--to', 'list@example.org', '--', '--suppress-cc=all');
  const first = received.splice(0);
  const cover = headerOf(first[0].text, 'Message-Id');
  expect(
    first.map(({ text, to }) => [headerOf(text, 'Subject').slice(0, 11), headerOf(text, 'In-Reply-To'), to]),
  ).toEqual(
    [0, 1, 2, 3].map((number) => [`[PATCH ${number}/3]`, number === 0 ? undefined : cover, ['list@example.org']]),
  );
  const { request } = await importing(
    reader,
    first.map(({ text }) => text),
  );
  await reader.git('pr', 'checkout', '1');
  expect(await commitsOf(reader)).toBe(await commitsOf(work));
  expect(await reader.json('pr', 'show')).toMatchObject({
    title: 'Three files',
    description: 'Why they are needed: ☃',
  });

  await work.sh('echo more >> binary && git commit --quiet --amend --all -m Renamed && git pr add');
  await work.git('pr', 'send', '--to', 'list@example.org');
  const second = received.splice(0).map(({ text }) => text);
  expect(headerOf(second[0], 'Subject')).toBe('[PATCH v2 0/3] Three files');
  expect(second[0]).toMatch(/^Range-diff against v1:\n1: .*\n2: .*\n3: +\w+ ! 3: /m);
  expect(await importing(reader, second)).toMatchObject({ request: { id: request.id, revision: 2 } });
  await reader.git('pr', 'checkout');
  expect(await commitsOf(reader)).toBe(await commitsOf(work));

  // Back where it was sent from, a reply alone finds its patch, and the mails themselves add nothing.
  const reply = mail({
    id: 'reply',
    minute: 0,
    from: BOB,
    answers: 'x',
    subject: 'Re: it',
    body: `Acked-by: ${BOB}\n`,
  });
  await importing(work, [reply.replace('<x@example.org>', headerOf(second[2], 'Message-Id'))]);
  expect(await importing(work, [...first.map(({ text }) => text), ...second])).toMatchObject({ outcome: 'unchanged' });
  const forged = second.map((text) => text.replace(/^From: .*/, 'From: eve@example.org').replace('+two', '+evil'));
  const renamed = forged.map((text) => text.replace(/\.\w{12}@/g, '.other@'));
  expect((await importing(work, renamed)).message).toBe('added to project/1: 1 suggestion');
  const { revisions } = await work.json('pr', 'show');
  expect(revisions.map(({ patches }) => patches.map(({ trailers }) => trailers.length))).toEqual([
    [0, 0, 0],
    [0, 1, 0],
  ]);
});

mailScenario('recipients come from MAINTAINERS and CODEOWNERS as the target branch has them', async (world) => {
  const { work } = await projectWithHub(world);
  const received = await mailServerFor(world, work);
  work.write('.github/CODEOWNERS', '* nobody@example.org\n*.c owner@example.org @handle\n');
  await work.git('add', '.github');
  await work.commit(
    'MAINTAINERS',
    `NET\nM:\t"Doe, Jo" <jo@example.org>\nR:\t${BOB}\nL:\tnet@example.org (moderated)\nF:\tnet/\n`,
  );
  await work.commit('net/a.c');
  await work.sh("git commit --quiet --amend --no-edit --author='Past <past@example.org>' && git relay push");
  await work.git('switch', '-c', 'feature');
  await work.commit('net/a.c', 'changed\n');
  const listed = [
    ['jo@example.org', 'maintainer', ['NET']],
    ['owner@example.org', 'owner', ['CODEOWNERS: *.c']],
    ['@handle', 'owner', ['CODEOWNERS: *.c']],
    ['bob@example.org', 'reviewer', ['NET']],
    ['net@example.org', 'list', ['NET']],
    ['past@example.org', 'author', ['1 of 1 commit']],
  ];
  const ask = async (folder, ...words) =>
    (await folder.json('pr', 'reviewers', ...words)).reviewers.map(({ address, role, reasons }) => [
      address,
      role,
      reasons,
    ]);
  expect(await ask(work)).toEqual(listed);
  await work.git('pr', 'create');
  await work.commit('MAINTAINERS', 'ALL\nM:\tme@example.org\nF:\t*/\n');
  expect([await ask(work), await ask(work, 'HEAD~1^!'), await ask(work.at('net'), '--file', 'a.c')]).toEqual(
    Array(3).fill(listed),
  );

  await work.git('config', 'sendemail.cc', 'archive@example.org');
  const { stderr } = await work.exits(0, 'pr', 'send', '--reviewers', '--no-cover-letter', '--', '--suppress-cc=all');
  expect(stderr).toContain('no mail address for @handle');
  expect(received.map(({ text, to }) => [headerOf(text, 'Subject'), headerOf(text, 'To'), to.length])).toEqual([
    ['[PATCH] net/a.c', '"Doe, Jo" <jo@example.org>, owner@example.org', 5],
  ]);
});

scenario('request-pull names a public peer only once that has the commits', async (world) => {
  const { server } = await serverWithProject(world);
  const work = await server.person('admin', { withOurCode: true }).clone('work');
  await work.sh('git hub init && git hub peer add usb ../usb.git --private && git switch --quiet -c fix');
  const head = await work.commit('fix.txt');
  await work.git('relay', 'push');
  expect((await work.exits(1, 'pr', 'request-pull')).stderr).toContain('no public peer');
  await work.git('hub', 'peer', 'add', 'public', 'host:/noice.git', '--direction', 'fetch');
  expect((await work.exits(1, 'pr', 'request-pull')).stderr).toContain('public does not have it');
  expect((await work.exits(1, 'pr', 'request-pull', '--peer', 'usb')).stderr).toContain('is private');

  await work.sh('git tag -m "Please pull." v1 && git push --quiet origin fix v1');
  expect(await work.git('pr', 'request-pull')).toBe(await work.git('request-pull', 'main', 'host:/noice.git', 'fix'));
  expect(await work.json('pr', 'request-pull', 'main', 'v1')).toMatchObject({
    peer: 'public',
    ref: 'refs/tags/v1',
    end: head,
    text: `${await work.git('request-pull', 'main', 'host:/noice.git', 'v1')}\n`,
  });
});
