// Brings the cluster to rest after the faults, as its owner would: by syncing, and by resolving what has diverged.
const MAX_SYNC_ROUNDS = 10;
const MAX_RESOLVE_ROUNDS = 20;

/** Syncs every hub until a whole round moves nothing. Returns each machine's reports on the project's peers. */
export async function syncUntilStable({ machines, ledger }) {
  for (let round = 1; ; round++) {
    const results = [];
    for (const { home } of machines) results.push(await home.json('relay', 'sync', '--all'));
    const busy = results.flat().filter(({ error, peers }) => error || peers.some(isBusy));
    if (busy.length > 0 && round < MAX_SYNC_ROUNDS) continue;
    for (const hub of busy)
      ledger.addProblem('syncing ends', JSON.stringify({ ...hub, peers: hub.peers.filter(isBusy) }));
    return results.map((hubs) => hubs.find(({ hub }) => hub === 'project')?.peers ?? []);
  }
}

/** Ends every divergence, one machine at a time. Returns the last reports. */
export async function resolveAll(cluster, stableReports) {
  let reports = stableReports;
  for (let round = 0; round < MAX_RESOLVE_ROUNDS && !cluster.ledger.problems['syncing ends']; round++) {
    const index = reports.findIndex((peers) => peers.some(({ diverged }) => diverged.length > 0));
    if (index < 0) return reports;
    const refs = reports[index].flatMap(({ diverged }) => diverged.map(({ ref }) => ref));
    for (const ref of new Set(refs)) await resolveRef(cluster.machines[index].work, ref);
    reports = await syncUntilStable(cluster);
  }
  cluster.ledger.addProblem(
    'syncing ends',
    `diverged: ${JSON.stringify(reports.flat().flatMap(({ diverged }) => diverged))}`,
  );
  return reports;
}

/** Keeps the hub's tip. If that has a forgotten commit, takes the tip that the error names. */
async function resolveRef(work, ref) {
  const peer = /--take (\w+)/.exec(
    (await work.try('relay', 'resolve', ref, '--keep')).stderr.split('git hub forget')[1] ?? '',
  )?.[1];
  if (peer) await work.try('relay', 'resolve', ref, '--take', peer);
}

function isBusy({ sent, taken, state }) {
  return sent.length + taken.length > 0 || !['ok', 'diverged'].includes(state);
}
