// Writes the extra sample of this version's formats. See docs/formats.md for when and how.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { lfsProject } from '../../support/lfs.ts';
import { mboxOf, sampleThread } from '../../support/mail.ts';
import { PatchServer, startWithProject } from '../../support/patch-server.ts';
import { patchAdding } from '../../support/patches.ts';
import { whileAway } from '../../support/projects.ts';
import { eventually, scenario } from '../../support/scenario.ts';
import { PROJECT } from '../../support/world.ts';
import { ROOT, relocate } from '../sample.ts';
import { serverAnswersOf } from './answers.ts';

const SERVER_INI = `address = patches.example.org:2222
[site]
build = false
[personal]
repositories = 2
[backup]
hosts = nas
encryptedHosts = safe
[hooks]
event = while test -e hold; do sleep 1; done; cat >>events.jsonl
timeout = 10m
`;

scenario('the extra sample', async (world) => {
  const archive = join(PROJECT, 'test/formats/extras', `${process.env.GITRELAY_SAMPLE}.tar.gz`);
  expect(process.env.GITRELAY_SAMPLE, 'GITRELAY_SAMPLE names the sample').toBeTruthy();
  expect(existsSync(archive), 'a sample is never replaced').toBe(false);
  const root = world.machine().at('..');
  const answers = { hubRefs: await fillHome(world), server: await fillServer(world) };
  const hostKey = root.read('server/patches/host_key.pub');
  root.write('answers.json', JSON.stringify({ ...answers, hostKey }, null, 1));

  await root.sh(
    'rm -r server/patches/host_key* server/patches/scratch server/patches/hold server/patches/events.jsonl',
  );
  await root.sh("find server/patches -name '*.lock*' -prune -exec rm -r {} +");
  relocate(world.root, world.root, ROOT, { [PROJECT]: '/moved/', [process.execPath]: '/moved/node' });
  const parts = 'answers.json laptop/githubs laptop/.local *.git server/patches server/.local/share host-*/githubs';
  await root.sh(`tar --owner=0 --group=0 --numeric-owner --sort=name -czf '${archive}' ${parts}`);
});

/** Returns the hub's refs. Of its two encrypted peers, `vault` has the new key and `old` the replaced one. */
async function fillHome(world) {
  const { laptop, work } = await lfsProject(world);
  const hub = laptop.hub();
  await work.sh('git hub init; git relay push; git worktree add --lock ../linked idea');
  await work.sh('cd ../linked; echo staged >notes; git add notes; echo changed >notes; echo draft >untracked');
  await work.git('hub', 'backup');
  await relocateState(hub, world.root);

  await hub.sh('git hub key init; git hub peer add usb ../../../usb.git --private');
  for (const name of ['vault', 'old']) await hub.git('hub', 'peer', 'add', name, `../../../${name}.git`, '--encrypted');
  await hub.git('relay', 'sync');
  await whileAway(world.bareFolder('old'), async () => {
    await hub.exits(3, 'hub', 'key', 'rotate');
    await hub.git('tag', 'later', 'main');
    await hub.exits(3, 'relay', 'sync');
  });
  return hub.refs();
}

/** Rewrites the paths in the backup's state, which `relocate` cannot reach inside a commit. */
async function relocateState(hub, from) {
  const [[ref, oid]] = Object.entries(await hub.refs('refs/retiring/state.*'));
  await hub.sh(`blob=$(git show ${oid}:state.json | sed 's|${from}|${ROOT}|g' | git hash-object -w --stdin)
    tree=$(printf '100644 blob %s\\tstate.json\\n' $blob | git mktree)
    new=$(git cat-file commit ${oid} | sed "1s/.*/tree $tree/" | git hash-object -t commit -w --stdin)
    git update-ref ${ref.slice(0, -12)}$(echo $new | cut -c -12) $new
    git update-ref -d ${ref}
    git gc --quiet --prune=now`);
}

/** Returns the server's answers. The server is killed while its last event is in the queue. */
async function fillServer(world) {
  await world.hosts('nas', 'safe');
  const server = new PatchServer(world);
  await server.owner.git('hub', 'key', 'init');
  server.configure = () => server.write('server.ini', SERVER_INI);
  const { admin } = await startWithProject(server, {});
  const [ann, secondKey, ci] = ['ann', 'second', 'ci'].map((name) => server.person(name));
  await ann.ok('register ann');
  await ann.ok(`key add ${secondKey.fingerprint}`);
  await secondKey.ok('key add --to ann');
  await secondKey.ok('repo create ann/notes --private');
  await admin.git('push', '--quiet', 'origin', 'main:next');
  await admin.ok(`checker add noice ${ci.fingerprint}`);
  await admin.ok('repo set noice checks tests');

  const work = await ann.clone();
  await work.git('push', '--quiet', 'host:/ann/notes.git', 'main');
  await work.commit('pushed');
  await work.git('push', '--quiet', '-o', 'draft', 'origin', 'HEAD:refs/for/main/fix');
  await work.sh("printf '# By rsync\\n\\nEdited.\\n' >1.md; rsync 1.md host:/noice/");
  await ann.ok('pr edit 1 --target next');
  await admin.ok('pr request-changes 1 not yet');
  await ci.ok('pr check 1 --name tests --fail --rev 1 --url https://ci.example.org/1');
  await admin.ok('pr import noice', mboxOf(Object.values(sampleThread())));
  await ann.ok('pr create noice', patchAdding('forced'));
  await admin.ok('pr merge 3 --force');

  await eventually(() => expect(server.read('events.jsonl')).toContain('"status":"accepted"'));
  await world.waitForProcesses(/deliver-events/);
  server.write('hold', '');
  await ann.ok('pr comment 1 Still in the queue.');
  const since = Date.now();
  await admin.ok('register boss');
  await eventually(async () => {
    for (const { lastSuccess } of await admin.ask('backups')) expect(Date.parse(lastSuccess)).toBeGreaterThan(since);
  });
  await world.waitForProcesses(/hook backup/);
  const answers = await serverAnswersOf(server);
  await server.stop('SIGKILL');
  return answers;
}
