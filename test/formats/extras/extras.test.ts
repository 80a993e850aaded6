import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { lfsContentIn } from '../../support/lfs.ts';
import { PatchServer } from '../../support/patch-server.ts';
import { eventually, scenario, scenarioWith, sshScenario } from '../../support/scenario.ts';
import { PROJECT } from '../../support/world.ts';
import { ROOT, relocate } from '../sample.ts';
import { serverAnswersOf } from './answers.ts';

/** A slow server makes the rest of `refs/pull/` in the background, so its first answer may lack some. */
const expectAnswers = (server, expected) =>
  eventually(async () => expect(await serverAnswersOf(server)).toMatchObject(expected));

const FOLDER = join(PROJECT, 'test/formats/extras');
const samples = readdirSync(FOLDER).filter((name) => name.endsWith('.tar.gz'));
const KEY_FILE = '.local/share/gitrelay/key.txt';
const LFS_CONTENT = ['private content', 'public content'];

test('the first extra sample is still here', () => expect(samples).toContain('2.tar.gz'));

for (const sample of samples) {
  const extract = (world) =>
    world
      .machine()
      .at('..')
      .sh(`tar --no-same-owner -xzf '${join(FOLDER, sample)}'`);

  /** Unpacks the sample into the world, and returns its answers. */
  const unpack = async (world) => {
    await extract(world);
    relocate(world.root, ROOT, world.root);
    return JSON.parse(world.machine().read('../answers.json'));
  };

  scenario(`extras/${sample} has no path of the machine that wrote it, in any file or object`, async (world) => {
    await extract(world);
    const text = await world
      .machine()
      .at('..')
      .sh(`parts="answers.json laptop *.git server host-*"
      find $parts -type f ! -path '*/objects/*' -exec cat {} +
      find $parts -name HEAD ! -path '*/logs/*' -execdir git --git-dir=. cat-file --batch --batch-all-objects \\;`);
    expect(text).toContain(`"path":"${ROOT}/laptop/linked"`);
    expect(text.match(/(?<![\w.])\/(tmp|dev\/shm|home|root|work|Users|private|var)\/.{0,60}/g)).toBeNull();
  });

  for (const peer of ['usb', 'vault', 'old']) {
    scenarioWith('git-lfs')(
      `'${peer}' in extras/${sample} gives back LFS content and a linked worktree`,
      async (world) => {
        const { hubRefs } = await unpack(world);
        const desktop = world.machine('desktop');
        await desktop.git('lfs', 'install', '--skip-repo');
        const key = peer === 'usb' ? [] : ['--key-file', world.machine().at(KEY_FILE).path];
        await desktop.git('hub', 'recover', '--from', world.bareFolder(peer).path, ...key);
        const { 'refs/tags/later': _, ...earlierRefs } = hubRefs;
        expect(await desktop.hub().refs()).toMatchObject(peer === 'old' ? earlierRefs : hubRefs);
        expect(await lfsContentIn(desktop.hub())).toEqual(LFS_CONTENT);

        const linked = desktop.at('linked');
        expect(['private.bin', 'notes', 'untracked'].map((name) => linked.read(name))).toEqual([
          'private content',
          'changed\n',
          'draft\n',
        ]);
        expect(await linked.git('show', ':notes')).toBe('staged');
        expect(await desktop.at('project').git('worktree', 'list')).toMatch(/linked +\w+ \[idea\] locked/);
      },
    );
  }

  scenario(`the hub in extras/${sample} is whole, and gives the new key to the peer that lacks it`, async (world) => {
    const { hubRefs } = await unpack(world);
    const laptop = world.machine();
    expect(await lfsContentIn(laptop.hub())).toEqual(LFS_CONTENT);
    await laptop.hub().sh('git relay sync; git hub verify');
    expect(await laptop.hub().refs()).toEqual(hubRefs);

    const desktop = world.machine('desktop');
    desktop.write('new-key.txt', /AGE-SECRET-KEY-\w+/.exec(laptop.read(KEY_FILE))[0]);
    await desktop.git('hub', 'clone', '../old.git', '--key-file', 'new-key.txt');
    expect(await desktop.hub().refs()).toMatchObject(hubRefs);
  });

  scenario(`the hub in extras/${sample} remembers the last update of an encrypted peer`, async (world) => {
    await unpack(world);
    await world.bareFolder('vault').git('update-ref', 'refs/heads/encrypted', 'encrypted~');
    expect((await world.machine().hub().try('relay', 'sync')).all).toMatch(
      /vault.git. has gone back to an older state/,
    );
  });

  sshScenario(
    `the server in extras/${sample} opens whole, delivers its queue, and goes on with its backups`,
    async (world) => {
      await world.hosts('nas', 'safe');
      const answers = await unpack(world);
      const server = await new PatchServer(world).start();
      await expectAnswers(server, answers.server);
      await eventually(() => expect(JSON.parse(server.read('events.jsonl')).event.text).toBe('Still in the queue.'));

      const since = Date.now();
      await server.admin.ok('pr merge 1 --force');
      expect(await server.hub().git('show', 'next:pushed')).toBe('pushed');
      await eventually(async () => {
        const backups = await server.admin.ask('backups');
        expect(backups.map(({ lastSuccess, problems }) => Date.parse(lastSuccess) > since || problems)).toEqual([
          true,
          true,
        ]);
      });
    },
  );

  for (const host of ['nas', 'safe']) {
    sshScenario(`the backup on '${host}' in extras/${sample} gives back the whole server`, async (world) => {
      await world.hosts('nas', 'safe');
      const answers = await unpack(world);
      const server = new PatchServer(world);
      server.remove();
      await server.start(['--recover-from', host, '--admin', `${server.admin.key}.pub`]);
      await expectAnswers(server, answers.server);
      expect(server.read('host_key.pub')).toBe(answers.hostKey);
    });
  }
}
