import { join } from 'node:path';
import fc from 'fast-check';
import { expect } from 'vitest';
import { HubState } from '../../../shared/attic/hub-state.ts';
import { createHub } from '../../../shared/hub/create.ts';
import { openHub } from '../../../shared/hub/hub.ts';
import { DEFAULT_PEER_SETTINGS } from '../../../shared/hub/peers.ts';
import { listDivergedRefs, resolveDivergence } from '../../../shared/relay/resolve.ts';
import { syncWithPeers } from '../../../shared/relay/sync.ts';
import { histories } from '../../support/histories.ts';
import { sampleCount } from '../../support/samples.ts';
import { scenario } from '../../support/scenario.ts';
import { PROJECT } from '../../support/world.ts';

async function makeHubs(machine, run, size) {
  const folders = Array.from({ length: size }, (_, index) => machine.at(`run-${run}/${index}.git`));
  for (const folder of folders) {
    await createHub(folder.path, 'sha1', undefined);
    folder.write('hooks/pre-receive', machine.read(join(PROJECT, 'hooks/pre-receive.sh')), 0o755);
  }
  const hubs = await Promise.all(folders.map(({ path }) => openHub(path)));
  const peers = folders.map(({ path }, index) => ({
    ...DEFAULT_PEER_SETTINGS,
    kind: 'private',
    alias: `p${index}`,
    url: path,
  }));
  return {
    folders,
    hubs,
    sync: (hub, others) => syncWithPeers(hubs[hub], { peers: others.map((other) => peers[other]) }),
  };
}

/** Pushes into the hub as a user would, and returns the new commit if the hub took one. */
async function change(folder, { kind, ref }, message) {
  const from = await folder.tip(ref);
  if (from === undefined && kind !== 'commit') return undefined;
  const parent = kind === 'commit' ? from : await folder.tip(`${ref}~`);
  const script = `git commit-tree ${parent ? `-p ${parent}` : ''} -m ${message} $(git mktree)`;
  const made = ['commit', 'amend'].includes(kind) ? await folder.sh(script) : undefined;
  const to = made ?? (kind === 'rewind' ? parent : undefined) ?? '';
  return (await folder.try('push', '--force', '.', `${to}:${ref}`)).exitCode === 0 ? made : undefined;
}

scenario('on real repositories, random histories lose no commit, and the hubs end up equal', async (world) => {
  const machine = world.machine();
  let run = 0;
  let resolved = 0;
  const property = fc.asyncProperty(histories(24), async ({ size, actions }) => {
    const { folders, hubs, sync } = await makeHubs(machine, run++, size);
    const commits = [];
    for (const [index, action] of actions.entries()) {
      if (action.kind === 'sync') await sync(action.hub, [action.other]);
      else commits.push(await change(folders[action.hub], action, `change-${index}`));
    }

    const others = hubs.map((_, index) => index).slice(1);
    for (let round = 0; ; round++) {
      const reports = await sync(0, others);
      expect(reports.flatMap(({ error, refused }) => [error ?? [], refused].flat())).toEqual([]);
      if (reports.every(({ diverged }) => diverged.length === 0)) break;
      expect(round).toBeLessThan(10);
      const state = await HubState.open(hubs[0]);
      const [first] = listDivergedRefs(state.refs);
      await resolveDivergence(
        state,
        listDivergedRefs(state.refs).filter(({ ref }) => ref === first.ref),
        resolved++ % 2 ? first : undefined,
      );
    }
    for (const other of others) await sync(other, [0]);

    const shared = (folder) => folder.refs('refs/heads', 'refs/attic');
    await sync(0, others);
    for (const folder of folders) {
      expect(await shared(folder)).toEqual(await shared(folders[0]));
      const reachable = await folder.git('rev-list', '--branches', '--glob=refs/attic');
      expect(commits.filter((commit) => commit && !reachable.includes(commit))).toEqual([]);
      await folder.git('fsck');
    }
  });
  await fc.assert(property, {
    seed: 20261221,
    numRuns: Number(process.env.GITRELAY_TEST_RUNS ?? sampleCount({ quick: 5, full: 10 })),
    endOnFailure: true,
  });
  expect(resolved).toBeGreaterThan(2);
});
