import { expect } from 'vitest';
import { scenario, sshScenario } from '../../support/scenario.ts';

sshScenario('pushall reaches every remote and push URL, even after a dead one', async (world) => {
  const host = await world.host('a');
  await host.git('init', '--bare', 'project.git');
  const second = await world.bare('second');
  const work = await world.machine().repository();
  expect((await work.exits(1, 'relay', 'pushall')).stderr).toContain('no remotes');
  await work.sh(
    `git remote add one a:project.git; git remote add two ../dead.git; git remote set-url --add two ${second.path}`,
  );
  await work.sh('git tag -am one v1; git branch private');

  expect((await work.exits(3, 'relay', 'pushall', '--dry-run')).stdout).toContain('would send');
  expect(await second.refs()).toEqual({});
  expect((await work.exits(3, 'relay', 'pushall')).stdout).toMatch(/dead.git +failed/);
  const expected = await work.refs('refs/heads/main', 'refs/tags');
  expect([await second.refs(), await host.at('project.git').refs()]).toEqual([expected, expected]);
  expect(Object.keys(await work.refs('refs/remotes'))).toEqual(['refs/remotes/one/main', 'refs/remotes/two/main']);

  await work.amend();
  expect((await work.exits(1, 'relay', 'pushall')).stdout).toMatch(/one +failed +main \[rejected\]/);
});

scenario('fetchall fetches every remote, with the tags that they share', async (world) => {
  const laptop = world.machine();
  const source = await laptop.repository('source');
  await source.sh('for n in 1 2 3 4 5 6 7 8; do git tag v$n; done');
  const work = await laptop.emptyRepository();
  for (const name of ['one', 'two', 'three']) await work.git('remote', 'add', name, source.path);
  expect(await work.git('relay', 'fetchall')).toMatch(/^two +ok +took two\/main/m);
  expect(Object.keys(await work.refs()).filter((ref) => !ref.endsWith('/HEAD'))).toHaveLength(11);
  await work.git('remote', 'add', 'dead', '../dead.git');
  expect((await work.exits(3, 'relay', 'fetchall', '--prune')).stdout).toMatch(
    /^one +ok +up to date\n(.*\n)*dead +failed/m,
  );
});

scenario('a push from a shallow clone names the remote that can complete it', async (world) => {
  const machine = world.machine();
  const library = await machine.repository('library');
  await library.commit();
  await machine.sh(
    `git clone -q --depth 1 -o upstream file://${library.path} shallow; git -C shallow hub init || true`,
  );
  expect((await machine.at('shallow').exits(1, 'relay', 'push')).stderr).toContain("'git fetch --unshallow upstream'");
});
