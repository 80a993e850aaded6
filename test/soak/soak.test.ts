// The seed fixes what each actor does and which faults it gets. The machine's speed decides when a fault happens.
import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { scenarioWith } from '../support/scenario.ts';
import { replaceMachine } from './actions/recovery.ts';
import { act, createActors } from './actors.ts';
import { settleAndCheck } from './checks/all.ts';
import { startCluster } from './cluster.ts';
import { FaultInjector } from './injector.ts';

const FAULTS = Number(process.env.GITRELAY_SOAK_FAULTS ?? 100);
const SEED = Number(process.env.GITRELAY_SOAK_SEED ?? 1);
/** A longer soak starts afresh with the next seed, so that a failure can be looked into without hours of history. */
const FAULTS_PER_SEED = 500;

vi.setConfig({ testTimeout: 3_600_000 });

for (let done = 0, seed = SEED; done < FAULTS; done += FAULTS_PER_SEED, seed++) {
  const wanted = Math.min(FAULTS - done, FAULTS_PER_SEED);
  scenarioWith(
    'sshd',
    'git-lfs',
    'rsync',
  )(`${wanted} faults with seed ${seed} lose nothing and leak nothing`, async (world) => {
    const cluster = await startCluster(world);
    const { ledger } = cluster;
    const injector = new FaultInjector(cluster);
    const actors = createActors(cluster, injector, seed);
    const runRound = async (faultCount) => {
      await Promise.all(actors.map((actor) => act(actor, () => injector.total >= faultCount)));
      await injector.finish();
      await settleAndCheck(cluster);
      expect(ledger.problems).toEqual({});
    };

    try {
      await runRound(wanted / 2);
      await replaceMachine(actors.filter(({ machine }) => machine?.isCurrent)[seed % 2]);
      expect(ledger.problems).toEqual({});
      await runRound(wanted);
      expect(ledger.objects.length + ledger.events.length).toBeGreaterThan(0);
    } catch (error) {
      await saveEvidence(world, injector);
      throw error;
    } finally {
      const { commands, counts } = injector;
      console.log(JSON.stringify({ seed, commands, faults: counts, acknowledged: ledger.counts() }));
    }
  });
}

/** Keeps the log and a copy of the world, since the world's disks are about to be unmounted. */
async function saveEvidence(world, injector) {
  const folder = mkdtempSync(join(tmpdir(), 'soak-failure-'));
  writeFileSync(join(folder, 'log'), `${injector.log.join('\n')}\n`);
  const args = ['-C', world.root, '--exclude=*.img', '--exclude=filler', '-cf', join(folder, 'world.tar'), '.'];
  await world.machine('keys').spawn('tar', args);
  console.log(`the log and a copy of ${world.root} are in ${folder}`);
}
