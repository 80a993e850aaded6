import { expect } from 'vitest';
import { scenario } from '../../support/scenario.ts';

scenario(
  'a mirror has every ref, follows rewrites and deletions into the attic, and never writes upstream',
  async (world) => {
    const laptop = world.machine();
    const upstream = await laptop.repository('upstream', '--initial-branch=trunk');
    const pull = await upstream.commit();
    await upstream.sh('git update-ref refs/pull/1/head HEAD; git branch old; git tag v1');
    await laptop.git('hub', 'mirror', 'upstream');
    const hub = laptop.hub('local/upstream');
    expect([await hub.refs(), await hub.git('symbolic-ref', 'HEAD')]).toEqual([
      await upstream.refs(),
      'refs/heads/trunk',
    ]);

    await upstream.amend();
    await upstream.sh('git branch -D old; git branch old/new; git tag -f v1');
    const refs = await upstream.refs();
    expect(await laptop.git('hub', 'mirror', '--dry-run')).toContain('would take');
    await hub.git('branch', 'ours', pull);
    await laptop.git('hub', 'mirror');
    expect(await hub.refs('refs/heads', 'refs/tags', 'refs/pull')).toEqual({ ...refs, 'refs/heads/ours': pull });
    expect([await hub.attic(), await upstream.refs()]).toEqual([[pull, pull, pull], refs]);
    expect(await laptop.git('hub', 'mirror', 'upstream/')).toContain('up to date');
  },
);

scenario('one bad URL stops no other and leaves no hub, and repositories of one name get a hub each', async (world) => {
  const laptop = world.machine();
  const repositories = [await laptop.repository('a/tool'), await laptop.repository('b/tool', '--object-format=sha256')];
  const input =
    '\ufeff# tools\r\n\r\na/tool  # the first\r\nmissing\r\n--upload-pack=x\r\nhttp://127.0.0.1:1/x.git\r\nb/tool\r\na/tool\r\n';
  const { exitCode, stdout } = await laptop.spawn('git', ['hub', 'mirror', '--json'], { input });
  const results = JSON.parse(stdout);
  expect([exitCode, results.map(({ state }) => state)]).toEqual([3, ['ok', 'failed', 'failed', 'failed', 'ok']]);
  expect(await laptop.json('hub', 'ls')).toHaveLength(2);
  expect([await laptop.hub(results[0].hub).tip(), await laptop.hub(results[4].hub).tip()]).toEqual([
    await repositories[0].tip(),
    await repositories[1].tip(),
  ]);
});
