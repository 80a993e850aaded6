// Erasing forgotten objects from a disk, in the states in which git's own garbage collection would keep or lose some.
import { expect } from 'vitest';
import { eraseUnreachable } from '../../../shared/git/host-scripts/run-scripts.ts';
import { locate } from '../../support/programs.ts';
import { projectOnTwoMachines, projectWithPeers, whileAway } from '../../support/projects.ts';
import { scenario } from '../../support/scenario.ts';

/** A project with the peer `nas`, and a commit that is only in the attic. */
async function projectWithSecret(world) {
  const project = await projectWithPeers(world, 'nas');
  const secret = await project.work.commit('secret');
  await project.work.sh('git relay push; git reset -q --hard HEAD~; git relay push --force');
  return { ...project, secret };
}

scenario(
  'objects are erased although their files are from the future, or a killed push has kept their pack',
  async (world) => {
    const { work, hub, nas, secret } = await projectWithSecret(world);
    await hub.sh('find objects -exec touch -t 203701010000 {} +');
    await nas.sh(`git repack -adq; cd objects/pack
    for pack in *.pack; do echo 'receive-pack 1234 on nas' >"\${pack%.pack}.keep"; done`);
    await work.git('hub', 'forget', secret);
    expect([await hub.hasObject(secret), await nas.hasObject(secret)]).toEqual([false, false]);
  },
);

scenario('a peer that is restored from a copy with forgotten objects erases them again', async (world) => {
  const { work, nas, secret } = await projectWithSecret(world);
  await nas.sh('cp -R . ../copy');
  await work.git('hub', 'forget', secret);
  await nas.sh('cd ..; rm -rf nas.git; mv copy nas.git');
  expect(await nas.hasObject(secret)).toBe(true);
  await work.git('relay', 'sync');
  expect(await nas.hasObject(secret)).toBe(false);

  // A later push finds the mark, and does not collect garbage again.
  const unreachable = await nas.git('commit-tree', '-m', 'unreachable', 'main^{tree}');
  await work.commit();
  await work.git('relay', 'push');
  expect(await nas.hasObject(unreachable)).toBe(true);
});

scenario('a ref that is created while gc runs keeps its objects', async (world) => {
  const { laptop, work, hub } = await projectWithPeers(world);
  const late = await work.commit('late');
  await hub.git('fetch', '--quiet', work.path, 'main');
  await hub.git('update-ref', 'refs/heads/other', 'main');
  // The same result as when gc has listed the refs just before the new one is written.
  laptop.script(
    'bin/git',
    `case " $* " in *' gc '*) ;; *) exec ${locate('git')} "$@" ;; esac
    ${locate('git')} "$@"
    GIT_ALTERNATE_OBJECT_DIRECTORIES=${work.path}/.git/objects ${locate('git')} update-ref refs/heads/late ${late}`,
  );
  await eraseUnreachable(laptop.withEnv({ PATH: `${laptop.path}/bin:${laptop.env.PATH}` }).shell, hub.path);
  expect(await hub.git('show', 'late:late')).toBe('late');
  await hub.git('fsck', '--strict');
  expect(await hub.sh('ls')).not.toContain('relay-erasing');
});

for (const [change, command] of [
  ['rewrite', 'git reset -q --hard HEAD~; git push -q --force hub topic'],
  ['deletion', 'git switch -q main; git branch -qD topic; git push -q hub :topic'],
]) {
  scenario(`a ${change} that was interrupted on a peer does not bring the forgotten tip back`, async (world) => {
    const { work, hub, nas, desktop } = await projectOnTwoMachines(world);
    await work.git('switch', '-c', 'topic');
    const secret = await work.commit('secret');
    await work.git('relay', 'push');
    await whileAway(nas, () => work.sh(`${command}; git hub forget ${secret} || [ $? = 3 ]`));
    const tip = await hub.tip('topic');
    // The peer has stored the record, and was killed before it moved the ref. Another machine has copied that.
    const [tombstone] = Object.keys(await hub.refs('refs/forgotten'));
    await nas.git('update-ref', tombstone.replace(`/${secret}`, '').replace('forgotten', 'attic'), secret);
    await desktop.work.git('relay', 'sync');

    await work.git('relay', 'sync');
    await desktop.work.git('relay', 'sync');
    for (const copy of [hub, nas, desktop.hub])
      expect([await copy.tip('topic'), await copy.hasObject(secret)]).toEqual([tip, false]);
  });
}

for (const isOffline of [false, true]) {
  const when = isOffline ? 'offline' : 'meanwhile';
  scenario(`a snapshot is erased although its machine has taken another backup ${when}`, async (world) => {
    const { work, hub, nas, desktop } = await projectOnTwoMachines(world);
    const blob = await desktop.work.sh('echo password >notes; git hub backup >&2; git hash-object notes');
    await work.git('relay', 'sync');
    const [{ snapshot }] = await work.json('hub', 'snapshots');
    const backUpAgain = () => desktop.work.sh('rm notes; echo more >other; git hub backup || [ $? = 3 ]');
    await (isOffline ? whileAway(nas, backUpAgain) : backUpAgain());

    await work.git('hub', 'forget', snapshot);
    expect([await hub.hasObject(blob), await nas.hasObject(blob)]).toEqual([false, false]);
    await desktop.work.sh('git relay sync; git hub backup');
    await work.git('relay', 'sync');
    for (const copy of [hub, nas, desktop.hub]) expect(await copy.hasObject(blob), copy.path).toBe(false);
  });
}

scenario(
  'a machine that has built on a forgotten commit is told so, and cannot resolve in its favour',
  async (world) => {
    const { work, nas, desktop } = await projectOnTwoMachines(world);
    const secret = await work.commit('secret');
    await work.git('relay', 'push');
    await desktop.work.git('relay', 'pull');
    await desktop.work.commit('later');
    await work.sh('git reset -q --hard HEAD~; git commit -q --allow-empty -m clean; git relay push --force');
    await work.try('hub', 'forget', secret);

    await desktop.work.exits(3, 'relay', 'push');
    expect((await desktop.work.exits(3, 'relay', 'pull')).stderr).toContain("erased on 'nas' with 'git hub forget'");
    const { stderr } = await desktop.work.exits(1, 'relay', 'resolve', 'main', '--keep');
    const hintedCommands = [...stderr.matchAll(/run '(.*?)'/g)].map(([, command]) => command);
    await desktop.work.sh(`${hintedCommands.join('\n')}; git relay push`);
    expect((await nas.git('log', '--format=%s', 'main')).split('\n')).toEqual([
      'later',
      'clean',
      expect.stringMatching(/^change/),
    ]);
  },
);
