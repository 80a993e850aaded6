import { expect } from 'vitest';
import { projectOn, projectWithForge } from '../../support/projects.ts';
import { scenario } from '../../support/scenario.ts';

const commitOn = async (repository, branch, parent = branch) => {
  const commit = await repository.git('commit-tree', '-p', parent, '-m', `on ${branch}`, `${parent}^{tree}`);
  await repository.git('update-ref', `refs/heads/${branch}`, commit);
  return commit;
};

scenario('a rewind on a forge stays until it is resolved, either way', async (world) => {
  const { work, hub, forge } = await projectWithForge(world);
  const safe = await work.tip();
  const secret = await work.commit();
  await work.git('relay', 'push', 'main', 'main:kept', 'main:gone');
  for (const branch of ['main', 'kept']) await forge.git('update-ref', `refs/heads/${branch}`, safe);
  await forge.git('update-ref', '-d', 'refs/heads/gone');

  await work.commit();
  expect((await work.exits(3, 'relay', 'push')).stderr).toContain("'git relay resolve main --take forge'");
  await work.exits(3, 'relay', 'pull');
  const [{ peers }] = await work.json('relay', 'sync');
  expect(peers[0]).toMatchObject({
    diverged: [{ why: 'rewound' }, { why: 'rewound' }],
    deletedThere: ['refs/heads/gone'],
  });
  expect(await forge.reaches(secret)).toBe(false);

  await work.exits(3, 'relay', 'resolve', 'main', '--take', 'forge');
  expect([await hub.tip(), await forge.reaches(secret)]).toEqual([safe, false]);
  await work.git('relay', 'resolve', 'kept', '--keep');
  expect(await forge.refs()).toEqual({ 'refs/heads/kept': secret, 'refs/heads/main': safe });
});

scenario('a forge that dropped more than we did, or replaced a commit, does not get it back', async (world) => {
  const { work, forge } = await projectWithForge(world);
  const safe = await work.tip();
  const secret = await work.commit();
  await work.commit();
  await work.git('relay', 'push');
  await forge.git('update-ref', 'refs/heads/main', safe);
  await work.git('reset', '--hard', secret);
  await work.exits(3, 'relay', 'push', '--force');
  expect(await forge.reaches(secret)).toBe(false);

  await commitOn(forge, 'main');
  await work.exits(3, 'relay', 'pull');
  expect(await work.tip()).toBe(secret);
  await work.exits(3, 'relay', 'push');
  expect(await forge.reaches(secret)).toBe(false);
});

scenario('a rewind that was made on both sides is no divergence', async (world) => {
  const { work, forge } = await projectWithForge(world);
  await work.commit();
  await work.sh(`git relay push; git reset -q --hard HEAD~; git push -qf ${forge.path} main`);
  const tip = await work.commit();
  await work.git('relay', 'push', '--force');
  expect(await forge.tip()).toBe(tip);
});

/** A project whose hub has adopted the remotes `company` and `open`, both of which have main. */
async function withAdoptedRemotes(world) {
  await world.prepare('project with adopted remotes', async () => {
    const work = await world.machine().repository();
    const company = await world.bare('company');
    const open = await world.bare('open');
    await work.sh(`git remote add company ${company.path}; git remote add open ${open.path}
      git push -q company main; git push -q open main; git hub init --adopt`);
  });
  const { work, hub } = projectOn(world, 'laptop');
  return { work, hub, company: world.bareFolder('company'), open: world.bareFolder('open') };
}

scenario('adopted remotes get what the user pushes, and nothing of each other', async (world) => {
  const { work, hub, company, open } = await withAdoptedRemotes(world);
  const ours = await work.commit();
  await work.git('push', '--quiet', 'company', 'main');
  const onMain = await commitOn(company, 'main');
  const embargoed = await commitOn(company, 'embargo', 'main');
  await company.git('tag', 'v2', 'embargo');

  expect(await work.git('relay', 'push')).toContain('not sent until you push it: ');
  await work.git('relay', 'sync');
  expect([await hub.tip(), await hub.tip('embargo')]).toEqual([onMain, embargoed]);
  expect(await open.refs()).toEqual({ 'refs/heads/main': ours });
  expect(await open.hasObject(onMain)).toBe(false);

  // The hub has this tip already, so git has nothing to push.
  await work.sh('git relay pull; git relay push');
  expect(await open.refs()).toEqual({ 'refs/heads/main': onMain });
  await work.sh('git switch -qc topic; git commit -q --allow-empty -m topic; git push hub');
  expect([await company.tip('topic'), await open.tip('topic')]).toEqual([
    await work.tip('topic'),
    await work.tip('topic'),
  ]);

  hub.remove('relay/peers');
  await work.git('relay', 'sync');
  expect(await open.hasObject(embargoed)).toBe(false);
  await work.git('remote', 'set-url', 'open', `${open.path}-new`);
  expect((await work.exits(0, 'relay', 'push')).stderr).toContain("the peer 'open' is still");
  await work.git('hub', 'peer', 'set', 'open', '--no-only-pushed');
  await work.git('relay', 'sync');
  expect(await open.tip('embargo')).toBe(embargoed);
});

scenario('what another hub relays into this one does not reach its adopted remotes', async (world) => {
  const { hub, company, open } = await withAdoptedRemotes(world);
  const embargoed = await commitOn(company, 'embargo', 'main');
  const desktop = world.machine('desktop');
  await desktop.git('clone', '--quiet', company.path, 'project');
  await desktop.at('project').sh(`git hub init --adopt; git hub peer add laptop ${hub.path} --private; git relay sync`);
  await hub.git('--git-dir=.', 'relay', 'sync');
  expect([await hub.tip('embargo'), await open.hasObject(embargoed)]).toEqual([embargoed, false]);
});

scenario('push --dry-run lists all that would reach each peer, and moves no ref', async (world) => {
  const { work, hub, company, open } = await withAdoptedRemotes(world);
  const forge = await world.bare('forge');
  expect((await work.exits(0, 'hub', 'peer', 'add', 'forge', forge.path)).stderr).toContain('those from other peers');
  for (const branch of ['a', 'b', 'c', 'd']) await commitOn(company, branch, 'main');
  const tip = await work.commit();
  await work.git('tag', '-am', 'release', 'v1');
  const refs = () => Promise.all([hub, company, open, forge].map((place) => place.refs()));
  const before = await refs();

  expect(await work.git('relay', 'push', '--dry-run')).toMatch(/'forge' would get:\n(.*\n)* {2}d \(new\)/);
  const sentTo = ({ peers }) => peers.map(({ peer, sent }) => [peer, sent.map(({ ref, to }) => `${ref} ${to}`).sort()]);
  const preview = sentTo(await work.json('relay', 'push', '--dry-run'));
  expect(await refs()).toEqual(before);
  expect(preview[1]).toEqual(['open', [`refs/heads/main ${tip}`, `refs/tags/v1 ${await work.tip('v1')}`]]);
  expect(sentTo(await work.json('relay', 'push'))).toEqual(preview);
});

scenario('each kind of refused push gets the hint that fits it', async (world) => {
  const { work, hub } = await projectWithForge(world);
  const hintFor = async (...words) => (await work.exits(1, 'relay', 'push', ...words)).stderr;
  await work.sh('git tag v1; git relay push main:fix v1; git commit -q --amend -m other; git tag -f v1');
  expect(await hintFor()).toContain("run 'git relay pull'");
  hub.script('hooks/pre-receive.kept', '! grep -q refs/heads/vetoed');
  const others = await Promise.all(
    ['main:fix/login', 'v1', 'main:vetoed', 'nonesuch'].map((refspec) => hintFor(refspec)),
  );
  expect(others[0]).toContain("'git relay push --delete fix'");
  expect(others[1]).toContain("the hub has another 'tags/v1'");
  expect(others.join()).not.toContain('git relay pull');
});
