import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PatchServer } from '../support/patch-server.ts';
import { patchAdding } from '../support/patches.ts';
import { eventually, scenario } from '../support/scenario.ts';
import { PROJECT } from '../support/world.ts';
import { answersOf, ROOT, relocate } from './sample.ts';

const FOLDER = join(PROJECT, 'test/formats');
const samples = readdirSync(FOLDER).filter((name) => name.endsWith('.tar.gz'));

test('the first sample is still here', () => expect(samples).toContain('1.tar.gz'));

for (const sample of samples) {
  scenario(`what was stored in ${sample} opens whole, and can be worked on`, async (world) => {
    const laptop = world.machine();
    const root = laptop.at('..');
    const work = laptop.at('project');
    const usb = laptop.at('../usb.git');
    await root.sh(`tar --no-same-owner -xzf '${join(FOLDER, sample)}'`);
    const answers = JSON.parse(root.read('answers.json'));
    relocate(world.root, ROOT, world.root);
    const server = await new PatchServer(world).start();
    expect(await answersOf(world, server)).toMatchObject(answers);

    const desktop = world.machine('desktop');
    const [{ path }] = (await desktop.json('hub', 'recover', '--from', usb.path)).repositories;
    expect(await desktop.at(path).git('show', 'stash:file')).toBe('more');
    expect(await desktop.at(path).git('status', '--short')).toBe(await work.git('status', '--short'));

    if (root.has('vault.git')) {
      const third = world.machine('third');
      await third.git('hub', 'clone', '../vault.git', '--key-file', laptop.at('.local/share/gitrelay/key.txt').path);
      expect(await third.hub().tip()).toBe(await laptop.hub().tip());
    }

    // The shims of that release name a Node and a package that have moved since.
    const tip = await work.commit('later');
    await work.git('push', 'hub', 'main');
    expect(await usb.tip()).toBe(tip);
    await work.sh('git relay resolve topic --keep; git stash clear; git hub restore "$(git config relay.backupName)"');
    expect(await work.git('show', 'stash:file')).toBe('more');
    await work.sh('git pr merge 1; git hub verify');
    expect((await server.admin.ask('pr create noice', patchAdding('next'))).request.number).toBe(4);
    // Since the first release, a remark that a revision has left out stays open.
    await server.admin.ok(sample === '1.tar.gz' ? 'pr merge 1' : 'pr merge 1 --force');
    expect(await server.hub().git('show', 'main:b')).toBe('b');

    // A build removes only the files that the stored manifest lists.
    expect(server.has('public/noice/requests/2/v1.html')).toBe(true);
    await server.admin.ok('pr rm 2');
    await eventually(() => expect(server.has('public/noice/requests/2/v1.html')).toBe(false));
  });
}
