import { expect } from 'vitest';

const PUBLIC = ['refs/heads', 'refs/tags', 'refs/notes', 'refs/requests'];
const PRIVATE = [...PUBLIC, 'refs/attic', 'refs/backup'];
const MOST_ROUNDS = 10;

/** Syncs every machine until a whole round moves nothing, and returns each machine's reports on its peers. */
export async function syncUntilStable({ machines }) {
  for (let round = 1; ; round++) {
    const reports = [];
    for (const { work } of machines) reports.push((await work.json('relay', 'sync'))[0].peers);
    const busy = reports.flat().filter(({ sent, taken, state }) => sent.length + taken.length || !isFinal(state));
    if (busy.length === 0) return reports;
    if (round === MOST_ROUNDS) expect(busy, 'the hubs keep changing').toEqual([]);
  }
}

/** Checks that wherever a hub and a peer differ, the machine has been told. */
export async function expectDifferencesReported({ machines, hosts, server }, reports) {
  for (const [index, { name, hub }] of machines.entries()) {
    for (const { peer, diverged, deletedThere } of reports[index]) {
      const host = hosts.find((candidate) => candidate.name === peer);
      const told = new Set([...diverged.map(({ ref }) => ref), ...deletedThere]);
      const differing = await differences(hub, host?.hub() ?? server.hub(), host ? PRIVATE : PUBLIC);
      // Of `x` here and `x/y` there, the report names the one there.
      const isTold = (ref) => [...told].some((name) => `${ref}/`.startsWith(`${name}/`) || name.startsWith(`${ref}/`));
      const untold = differing.filter((ref) => !isTold(ref.replace(/^refs\/attic\/[^/]+/, 'refs')));
      expect(untold, `${name} and ${peer}`).toEqual([]);
    }
  }
}

/** Ends every divergence as a user would, one at a time. */
export async function resolveAll(cluster, stableReports) {
  let reports = stableReports;
  for (let left = 20; left > 0; left--) {
    const index = reports.findIndex((peers) => peers.some(({ diverged }) => diverged.length > 0));
    if (index < 0) return reports;
    const refs = reports[index].flatMap(({ diverged }) => diverged.map(({ ref }) => ref));
    for (const ref of new Set(refs)) await cluster.machines[index].work.try('relay', 'resolve', ref, '--keep');
    reports = await syncUntilStable(cluster);
  }
  expect(
    reports.flat().flatMap(({ diverged }) => diverged),
    'resolving does not end these',
  ).toEqual([]);
}

/** Checks that the repository's refs reach all these commits. */
export async function expectCommitsIn(place, commits) {
  const reachable = new Set((await place.git('rev-list', '--all')).split('\n'));
  expect(
    commits.map(({ commit }) => commit).filter((commit) => !reachable.has(commit)),
    place.path,
  ).toEqual([]);
}

/** Checks that `git pr` shows every acknowledged request and comment, on a machine and from the server. */
export async function expectEventsShown({ machines, contributor, acknowledged }) {
  const readers = [(line) => machines[0].work.json(...line.split(' ')), (line) => contributor.ask(line)];
  for (const ask of readers) {
    const { requests, warnings } = await ask('pr ls --limit 10000');
    let shown = '';
    for (const { number, id } of requests) shown += JSON.stringify(await ask(`pr show ${number}-${id.slice(0, 6)}`));
    expect([warnings, acknowledged.events.filter((text) => !shown.includes(text))]).toEqual([[], []]);
  }
}

/** Checks that the public server has no backup ref, and no commit that was only backed up. */
export async function expectNothingLeaked({ server, secrets }) {
  const refs = Object.keys(await server.hub().refs());
  expect(refs.filter((ref) => /^refs\/(backup|relay)\/|private/.test(ref))).toEqual([]);
  const objects = await server.hub().git('cat-file', '--batch-all-objects', '--batch-check');
  expect(secrets.filter((commit) => objects.includes(commit))).toEqual([]);
}

function isFinal(state) {
  return state === 'ok' || state === 'diverged';
}

async function differences(one, other, prefixes) {
  const ours = await one.refs(...prefixes);
  const theirs = await other.refs(...prefixes);
  return Object.keys({ ...ours, ...theirs }).filter((ref) => ours[ref] !== theirs[ref]);
}
