import { expect } from 'vitest';
import { scenario } from '../../support/scenario.ts';

/** A laptop with a backed-up repository and a job, and a peer outside its home. */
async function backedUpLaptop(world) {
  const laptop = world.machine();
  const nas = await world.bare('nas');
  const work = await laptop.repository();
  await work.sh(`git branch idea; git hub init; git hub peer add nas '${nas.path}' --private
    git relay job add --every 1h; git relay sync --due`);
  return { laptop, work, nas, name: await work.git('config', 'relay.backupName') };
}

const backedUpTips = async (nas) => Object.values(await nas.refs('refs/backup'));

for (const kind of ['file by file', 'as a disk image']) {
  scenario(`a home that was copied ${kind} gets a backup of its own, under the same machine name`, async (world) => {
    const { laptop, work, nas, name } = await backedUpLaptop(world);
    const outside = laptop.at('..');
    const swap = () => outside.sh('mv laptop swapped; mv other laptop; mv swapped other');
    await outside.sh('cp -a laptop other');
    const first = await work.commit();
    await work.git('hub', 'backup');

    await swap();
    // An image has the inodes that were recorded. So has, in effect, a source for which none were.
    if (kind === 'as a disk image') await laptop.hub().git('config', '--unset', `relay-source.${name}.inodes`);
    const second = await work.commit();
    await work.sh('git branch -D idea; git branch idea/more');
    await laptop.sh('sed -i.old \'s/"next":[0-9]*/"next":0/\' .local/state/gitrelay/hubs/*.json');
    await laptop.git('relay', 'sync', '--due');
    expect(await work.git('config', 'relay.backupName')).not.toBe(name);
    expect(await work.json('relay', 'status')).toMatchObject([{ state: 'ok', jobs: [{ state: 'ok' }] }]);
    expect(await backedUpTips(nas)).toEqual(expect.arrayContaining([first, second]));

    await swap();
    const third = await work.commit();
    await work.git('hub', 'backup');
    const own = await nas.refs(`refs/backup/${await work.git('config', 'relay.backupName')}`);
    expect(Object.keys(own).map((ref) => ref.split('/').at(-1))).toEqual(['idea', 'main']);
    expect(await backedUpTips(nas)).toEqual(expect.arrayContaining([second, third]));
  });
}

scenario('a renamed machine keeps its backup; a copy displaces nothing, and adopt finds it', async (world) => {
  const { laptop, work, nas, name } = await backedUpLaptop(world);
  await laptop.git('config', '--global', 'relay.machine', 'renamed');
  expect(await work.git('hub', 'backup')).toContain(name);
  const before = await nas.refs();

  await laptop.sh('cp -R project copy');
  const tip = await laptop.at('copy').commit();
  expect(await laptop.json('scan', 'adopt', '--all')).toMatchObject([{ path: `${laptop.path}/copy`, hub: 'project' }]);
  expect(await backedUpTips(nas)).toContain(tip);

  await laptop.sh('cp -R project second; mv project away; git -C second branch -D idea; git -C second hub backup');
  expect(await nas.refs()).toMatchObject(before);
});
