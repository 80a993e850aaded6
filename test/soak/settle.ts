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
    for (const ref of new Set(refs)) await cluster.machines[index].work.try('relay', 'resolve', ref, '--keep');
    reports = await syncUntilStable(cluster);
  }
  cluster.ledger.addProblem(
    'syncing ends',
    `diverged: ${JSON.stringify(reports.flat().flatMap(({ diverged }) => diverged))}`,
  );
  return reports;
}

function isBusy({ sent, taken, state }) {
  return sent.length + taken.length > 0 || !['ok', 'diverged'].includes(state);
}
