import { expect } from 'vitest';
import { serverWithProject } from '../../support/patch-server.ts';
import { patchAdding } from '../../support/patches.ts';
import { joinProject, projectWithHub, projectWithPeers } from '../../support/projects.ts';
import { fetchRequestHead, push } from '../../support/pushes.ts';
import { eventually, scenario } from '../../support/scenario.ts';

/** The tree that plain `git am -3` of a request gives on a commit. */
async function printedTree(work, number, base) {
  await work.sh(`git switch --quiet --detach ${base} && ssh host pr print ${number} | git am --quiet -3`);
  return work.tip('HEAD^{tree}');
}

scenario('a push opens a request, an amended one revises it, and patches mix with pushes', async (world) => {
  const { server, admin } = await serverWithProject(world);
  const work = await server.person('stranger').clone();
  const first = await work.commit('fix.txt', 'one\ntwo\nthree\n');
  const opened = await push(work, 'refs/for/main/fix');
  expect(opened).toContain('remote: opened noice/1 (ID: 1): fix.txt');
  expect(opened).toContain(`remote: ssh://127.0.0.1:${server.port}/noice/1`);
  expect(opened).toContain('HEAD -> refs/pull/1/head');
  expect(await push(work, 'refs/for/main/fix')).toContain('has this series already');
  expect(await fetchRequestHead(admin, 1)).toBe(first);

  await work.sh('echo four >> fix.txt && git commit --quiet --amend --no-edit --all');
  expect(await push(work, 'refs/for/main/fix', '-o', 'title=A fix')).toMatch(
    /added revision 2 to noice\/1.*forced update/s,
  );
  expect(await work.ask('pr diff 1')).toMatchObject({ kind: 'range-diff', text: expect.stringContaining('++four') });

  await work.commit('mailed.txt');
  await work.sh('git format-patch origin/main --stdout | ssh host pr add 1');
  expect(await admin.tip(`${await fetchRequestHead(admin, 1)}^{tree}`)).toBe(await work.tip('HEAD^{tree}'));
  expect(await push(work, 'refs/for/main/fix')).toContain('added revision 4');
  const shown = await work.ask('pr show 1');
  expect(shown).toMatchObject({ title: 'A fix', author: { id: work.fingerprint } });
  expect(shown.revisions.map(({ head }) => head)).toEqual([first, expect.any(String), null, await work.tip('HEAD')]);

  await admin.git('switch', '--detach', await fetchRequestHead(admin, 1));
  await admin.commit('mailed.txt', 'REVIEW: why?\n');
  expect(await push(admin, 'refs/for/main', '-o', 'request=1', '-o', 'review')).toContain(
    'added a review to revision 4',
  );
  expect(await work.tip(`${await fetchRequestHead(work, 1)}^`)).toBe(await work.tip('HEAD'));
  expect(Object.keys(await server.hub().refs()).filter((ref) => !ref.startsWith('refs/requests/'))).toEqual([
    'refs/heads/main',
  ]);
  await eventually(() => expect(server.leftovers()).toEqual([]));
});

scenario('a topic belongs to one person, one branch and one open request', async (world) => {
  const { server, admin } = await serverWithProject(world);
  await admin.git('push', 'origin', 'main:release/1.0');
  const [work, other] = await Promise.all(['one', 'other'].map((name) => server.person(name).clone()));
  await Promise.all([work.commit(), other.commit()]);
  const twice = await Promise.all([push(work, 'refs/for/main/fix'), push(work, 'refs/for/main/fix')]);
  expect(twice.map((text) => text.includes('opened noice/1')).sort()).toEqual([false, true]);
  expect(await push(other, 'refs/for/main/fix')).toContain('opened noice/2');
  expect(await push(work, 'refs/for/release/1.0/fix', '-o', 'description=Why.')).toContain('opened noice/3');
  expect(await work.ask('pr show 3')).toMatchObject({ target: 'release/1.0', description: 'Why.' });
  expect(await push(other, 'refs/for/main/mine', '-o', 'request=1')).toContain('kept as suggestion 1 on noice/1');
  expect(await fetchRequestHead(admin, 1)).toBe(await work.tip('HEAD'));
  await work.ok('pr close 1');
  expect(await push(work, 'refs/for/main/fix')).toContain('opened noice/4');

  // Without a topic, unrelated work must not replace a request's series.
  expect(await push(other, 'refs/for/main')).toContain('opened noice/5');
  await other.amend();
  expect(await push(other, 'refs/for/main')).toContain('added revision 2 to noice/5');
  await other.git('reset', '--hard', 'origin/main');
  await other.commit();
  expect(await push(other, 'refs/for/main')).toContain('opened noice/6');
});

scenario('signed commits and merges keep their ids when fetched, checked out and merged', async (world) => {
  const { server, admin } = await serverWithProject(world);
  const work = await server.person('stranger').clone();
  const start = await work.tip('HEAD');
  await work.sh(`git config gpg.format ssh; git config user.signingKey '${work.key}'; git config commit.gpgSign true`);
  await work.sh('git switch --quiet -c side');
  await work.commit('side.txt');
  await work.sh('git switch --quiet main && git commit --quiet --allow-empty -m Empty');
  await work.commit('code.txt', 'one\nmine\nthree\n');
  await work.git('merge', '--no-edit', 'side');
  expect(await push(work, 'refs/for/main/both')).not.toContain('warning');
  expect((await work.ask('pr show 1')).revisions[0].patches.map(({ subject }) => subject).sort()).toEqual([
    'code.txt',
    'side.txt',
  ]);
  expect(await printedTree(admin, 1, start)).toBe(await work.tip('HEAD^{tree}'));

  await admin.git('switch', 'main');
  const base = await admin.commit('code.txt', 'one\ntheirs\nthree\n');
  await admin.git('push');
  expect(await work.ask('pr show 1')).toMatchObject({ applies: false, conflict: expect.stringContaining('code.txt') });
  await work.exits(1, 'pull', '--no-rebase');
  const head = await work.commit('code.txt', 'one\nours\nthree\n');
  expect(await push(work, 'refs/for/main/both')).toContain("'print' gives them as one");
  expect(await printedTree(admin, 1, base)).toBe(await work.tip('HEAD^{tree}'));

  const reader = await server.person('reader', { withOurCode: true }).clone();
  await reader.git('pr', 'checkout', '1');
  expect([await reader.tip('HEAD'), await fetchRequestHead(admin, 1)]).toEqual([head, head]);
  admin.write('../signers', `* ${work.read(`${work.key}.pub`)}`);
  await admin.git('-c', 'gpg.ssh.allowedSignersFile=../signers', 'verify-commit', head, `${head}^`);

  await admin.git('switch', 'main');
  const later = await admin.commit('later.txt');
  await admin.sh('git push && ssh host pr merge 1');
  expect(await server.hub().git('log', '-1', '--format=%P %s', 'main')).toMatch(`${later} ${head} Merge noice/1: `);
  expect(await fetchRequestHead(reader, 1)).toBe(head);

  await work.git('pull', '--ff-only');
  const next = await work.commit();
  await push(work, 'refs/for/main/next');
  await admin.ok('pr merge 2');
  expect([await server.hub().tip(), await fetchRequestHead(reader, 2)]).toEqual([next, next]);
  await server.hub().git('fsck', '--strict');
});

scenario('refs/pull has each request that applies, with stable ids, and none that was removed', async (world) => {
  const { server, admin } = await serverWithProject(world);
  for (const path of ['a', 'code.txt', 'c']) await admin.ok('pr create noice', patchAdding(path));
  // On a busy machine one listing may not have the time to make them all, and says so.
  const listed = (...settings) =>
    eventually(async () => {
      const { stdout, stderr } = await admin.exits(0, ...settings, 'ls-remote', 'origin', 'refs/pull/*');
      expect(stderr).toBe('');
      return stdout;
    });
  const before = await listed();
  expect(before.match(/refs\S+/g)).toEqual(['refs/pull/1/head', 'refs/pull/3/head']);
  await admin.commit();
  await admin.git('push');
  server.hub().remove('requests-heads');
  expect(await listed('-c', 'protocol.version=0')).toBe(before);
  server.hub().remove('requests-heads/HEAD');
  expect(await listed()).toBe(before);
  await admin.ok('pr rm 3');
  expect(await listed()).toBe(before.split('\n')[0]);
  expect(await server.hub().sh('git --git-dir=requests-heads cat-file --batch-all-objects --batch')).not.toContain(
    'Add c',
  );
  server.hub().write('requests-heads/heads.json', '{"version":99}');
  expect(await admin.exits(0, 'ls-remote', 'origin')).toMatchObject({
    stdout: expect.stringContaining('refs/heads/main'),
    stderr: expect.stringContaining('refs/pull/ is missing'),
  });
});

scenario("a hub's own proc-receive hook keeps its job", async (world) => {
  const { work, hub } = await projectWithHub(world);
  hub.script('hooks/proc-receive', 'echo mine >&2; exit 1');
  await work.git('relay', 'sync');
  await work.commit();
  expect((await work.exits(1, 'push', 'hub', 'HEAD:refs/for/main')).stderr).toContain('remote: mine');
  expect(hub.has('hooks/proc-receive.kept')).toBe(true);
});

scenario('a SHA-256 repository and a shallow clone that is behind open requests by push too', async (world) => {
  const { server, admin: other } = await serverWithProject(world);
  await other.sh('ssh host repo create wide --object-format sha256 && git init --quiet --object-format=sha256 ../wide');
  const admin = other.at('../wide');
  for (const name of ['a', 'b']) await admin.commit(name);
  await admin.sh('git remote add origin host:/wide.git && git push --quiet -u origin main');
  await server.person('stranger').git('clone', '--quiet', '--depth=1', 'host:/wide.git');
  const work = server.person('stranger').at('wide');
  await admin.commit('c');
  await admin.git('push');
  const head = await work.commit();
  expect(await push(work, 'refs/for/main/fix')).toContain('opened wide/1');
  expect(await fetchRequestHead(admin, 1)).toBe(head);
});

scenario('a push to a hub opens a request there, whose commits travel to its peers', async (world) => {
  const { work, hub, nas } = await projectWithPeers(world, 'nas');
  await work.git('switch', '-c', 'fix');
  const head = await work.commit();
  expect((await work.exits(0, 'push', 'hub', 'HEAD:refs/for/main/fix')).stderr).toContain('opened project/1 (ID: 1)');
  expect(await nas.refs('refs/requests', 'refs/for')).toEqual(await hub.refs('refs/requests'));
  const amended = await work.amend();
  expect((await work.exits(0, 'relay', 'push', 'HEAD:refs/for/main/fix')).all).toContain('added revision 2');
  expect(await nas.refs('refs/requests')).toEqual(await hub.refs('refs/requests'));

  const desktop = (await joinProject(world, 'desktop', { nas })).work;
  await desktop.sh('git relay sync && git pr checkout 1 --rev 1');
  expect(await desktop.tip('HEAD')).toBe(head);
  await desktop.git('pr', 'merge', '1', '--rev', '2');
  expect(await nas.tip()).toBe(amended);
});

scenario('pushed commits that a maintainer merges by hand are seen to have landed', async (world) => {
  const { work } = await projectWithHub(world);
  await work.git('switch', '-c', 'fix');
  await work.commit('quoting.txt');
  await work.git('commit', '--amend', '-m', `Quote a diff\n\n${patchAdding('smuggled').split('---\n')[1]}`);
  await work.git('push', 'hub', 'HEAD:refs/for/main/fix');
  expect(await work.git('pr', 'print', '1')).not.toContain('smuggled');
  await work.sh('git switch --quiet main && git merge --quiet --no-ff --no-edit fix && git push --quiet hub main');
  expect(await work.json('pr', 'show', '1')).toMatchObject({ status: 'accepted' });
});
