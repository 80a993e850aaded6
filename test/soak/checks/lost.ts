// Checks that nothing acknowledged is lost. Each returns a list of problems.
import { createHash } from 'node:crypto';
import { PUBLIC_BRANCHES } from '../cluster.ts';

const PUBLIC = ['refs/tags', 'refs/notes', 'refs/requests', ...PUBLIC_BRANCHES.map((name) => `refs/heads/${name}`)];
const PRIVATE = ['refs/tags', 'refs/notes', 'refs/requests', 'refs/heads', 'refs/attic', 'refs/backup'];

/** Finds the refs in which a hub and a peer differ, and of which the machine has not been told. */
export async function findUnreportedDifferences({ machines, plainHosts, server }, reports) {
  const problems = [];
  for (const [index, { name, hub }] of machines.entries()) {
    for (const { peer, diverged, deletedThere } of reports[index].filter(({ peer }) => peer !== 'vault')) {
      const host = plainHosts.find((candidate) => candidate.name === peer);
      const told = [...diverged.map(({ ref }) => ref), ...deletedThere];
      // Of `x` here and `x/y` there, the report names the one there.
      const isTold = (ref) => told.some((other) => `${ref}/`.startsWith(`${other}/`) || other.startsWith(`${ref}/`));
      for (const ref of await differingRefs(hub, host?.hub() ?? server.hub(), host ? PRIVATE : PUBLIC))
        if (!isTold(ref.replace(/^refs\/attic\/[^/]+/, 'refs'))) problems.push(`${name} and ${peer}: ${ref}`);
    }
  }
  return problems;
}

/** Finds the acknowledged objects that no ref of this repository reaches. */
export async function findLostObjects(repository, objects) {
  const { stdout } = await repository.try('rev-list', '--all', '--objects', '--no-object-names');
  const reachable = new Set(stdout.split('\n'));
  return objects.filter(({ oid }) => !reachable.has(oid)).map(({ kind, oid }) => `${repository.path}: ${kind} ${oid}`);
}

/** Finds the acknowledged LFS content that this repository lacks, or has with other bytes. */
export function findLostLfsContent(repository, contents) {
  const isIntact = ({ oid }) => {
    const path = `lfs/objects/${oid.slice(0, 2)}/${oid.slice(2, 4)}/${oid}`;
    return repository.has(path) && createHash('sha256').update(repository.read(path)).digest('hex') === oid;
  };
  return contents.filter((content) => !isIntact(content)).map(({ oid }) => `${repository.path}: ${oid}`);
}

/** Finds the acknowledged events that `git pr` does not show, on a machine or from the server. */
export async function findLostEvents({ machines, contributor, ledger }) {
  const readers = {
    [machines[0].name]: (line) => machines[0].work.json(...line.split(' ')),
    server: (line) => contributor.ask(line),
  };
  const problems = [];
  for (const [place, ask] of Object.entries(readers)) {
    const { requests, warnings } = await ask('pr ls --limit 10000');
    let shown = '';
    for (const { number, id } of requests) shown += JSON.stringify(await ask(`pr show ${number}-${id.slice(0, 6)}`));
    const lost = ledger.events.filter(({ text }) => !shown.includes(text));
    problems.push(...warnings, ...lost.map(({ kind, text }) => `${place}: ${kind} ${text}`));
  }
  return problems;
}

/** Finds the branches and requests in private repositories that their admin is not shown. */
export async function findLostPrivateWrites({ admin, ledger }) {
  let shown = (await admin.ssh('pr ls --limit 10000 --json')).stdout;
  for (const name of ledger.privateRepositories) shown += (await admin.try('ls-remote', `host:/${name}.git`)).stdout;
  return ledger.privateWrites.filter(({ text }) => !shown.includes(text)).map((write) => JSON.stringify(write));
}

/** Returns what `git fsck` finds wrong with the objects that refs reach. */
export async function findDamage(repository) {
  const { exitCode, all } = await repository.try('fsck', '--strict', '--no-dangling');
  return exitCode === 0 ? [] : [`${repository.path}: ${all}`];
}

async function differingRefs(one, other, prefixes) {
  const [ours, theirs] = await Promise.all([one.refs(...prefixes), other.refs(...prefixes)]);
  return Object.keys({ ...ours, ...theirs }).filter((ref) => ours[ref] !== theirs[ref]);
}
