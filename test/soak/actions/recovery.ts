// Recovers what `git relay status` calls safe, and compares it with the live repositories.
import { rmSync } from 'node:fs';
import { basename } from 'node:path';
import { killProcessesOfHome } from '../../support/processes.ts';

const CHECK = 'what status calls safe can be recovered';
/** How often a lost machine's recovery gets faults, before it may run undisturbed. */
const ATTEMPTS_WITH_FAULTS = 3;

/** Backs up new work in the machine's notes. If status then calls it safe on a host, recovers it from that host alone. */
export function tryRecovery({ cluster, machine, random, run, injector }) {
  const { notes } = machine;
  const host = random.pick(cluster.hosts);
  // Status uses no network, so it cannot know what a host has lost since it answered.
  return injector.withoutFaults(
    host,
    ({ losesData }) => losesData,
    async () => {
      await addUnsavedWork(cluster, notes);
      await run(notes, 'git', ['hub', 'backup']);
      if (!(await isCalledSafe(notes, host))) return;
      const home = await machine.newHome(`drill-${cluster.ledger.newText()}`);
      const args = [...recoverArguments(cluster, machine.homeName, host), '--only', basename(notes.path)];
      const result = await injector.withoutFaults(host, Boolean, () => home.try(...args));
      await compare(cluster, notes, home.at(basename(notes.path)), result);
      killProcessesOfHome(home.path);
      if (!cluster.ledger.problems[CHECK]) rmSync(home.path, { recursive: true });
    },
  );
}

/** Backs up a machine of a synced cluster, loses it, and recovers it from one host. The new machine takes its place. */
export async function replaceMachine({ cluster, machine, random, run, injector }) {
  const host = random.pick(cluster.hosts);
  const { homeName, work, notes } = machine;
  for (const repository of [work, notes]) {
    await addUnsavedWork(cluster, repository);
    const { all } = await repository.try('hub', 'backup');
    if (!(await isCalledSafe(repository, host)))
      return cluster.ledger.addProblem(CHECK, `without faults, ${repository.path} is not called safe:\n${all}`);
  }
  await machine.replaceHome();
  await machine.home.sh(`git hub key import '${cluster.keyFile}'; git config --global relay.snapshotKeepLast 1000`);
  const args = recoverArguments(cluster, homeName, host);
  await injector.withoutFaults(
    host,
    ({ losesData }) => losesData,
    async () => {
      for (let attempt = 0; attempt < ATTEMPTS_WITH_FAULTS; attempt++)
        if ((await run(machine.home, 'git', args)).exitCode === 0) return;
    },
  );
  await injector.finish();
  const result = await machine.home.try(...args);
  await compare(cluster, work, machine.work, result);
  await compare(cluster, notes, machine.notes, result);
}

function recoverArguments({ keyFile, vault }, homeName, host) {
  return ['hub', 'recover', homeName, '--host', host.name, ...(host === vault ? ['--key-file', keyFile] : [])];
}

/** Adds a commit with an LFS file, a stash entry, a staged file and an untracked one. */
async function addUnsavedWork({ ledger }, repository) {
  const text = ledger.newText();
  await repository.sh(`find .git -name '*.lock' -delete; git checkout --quiet --force -B private; git clean -qfd
    echo ${text} >${text}.bin; git add ${text}.bin; git commit -qm ${text}
    echo ${text} >stashed; git add stashed; git stash --quiet
    echo ${text} >staged; git add staged; echo ${text} >untracked`);
}

async function isCalledSafe(repository, host) {
  const { stdout } = await repository.try('relay', 'status', '--json');
  if (stdout === '') return false;
  const [{ peers, backups, notCovered, repository: commits }] = JSON.parse(stdout);
  const isOnHost = peers.some(({ peer, state }) => peer === host.name && state === 'ok');
  return isOnHost && backups.every(({ state }) => state === 'ok') && notCovered.length === 0 && commits?.unsaved === 0;
}

async function compare({ ledger }, live, recovered, { all }) {
  ledger.recoveries++;
  const expected = await viewOf(live);
  const found = recovered.has() ? await viewOf(recovered) : [];
  const differences = [
    ...expected.filter((line) => !found.includes(line)).map((line) => `missing: ${line}`),
    ...found.filter((line) => !expected.includes(line)).map((line) => `extra: ${line}`),
  ];
  if (differences.length > 0) ledger.addProblem(CHECK, [recovered.path, all, ...differences].join('\n'));
}

async function viewOf(repository) {
  const { all } = await repository.spawn('sh', [
    '-c',
    `git symbolic-ref HEAD; git for-each-ref refs/heads; git stash list --format=%H; git ls-files --stage
    find . -name .git -prune -o -type f -exec cksum {} +`,
  ]);
  return all.split('\n');
}
