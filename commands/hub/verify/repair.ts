import { existsSync } from 'node:fs';
import { setting } from '../../../shared/config/settings.ts';
import { Failure, messageOf } from '../../../shared/errors/failure.ts';
import { type Oid, type Refs, readRefs } from '../../../shared/git/refs.ts';
import mendRefsScript from '../../../shared/git/scripts/verify-mend-refs.sh?raw';
import packScript from '../../../shared/git/scripts/verify-pack.sh?raw';
import setAsideScript from '../../../shared/git/scripts/verify-set-aside.sh?raw';
import unpackScript from '../../../shared/git/scripts/verify-unpack.sh?raw';
import type { Hub } from '../../../shared/hub/hub.ts';
import type { Peer } from '../../../shared/hub/peers.ts';
import { sourcesOf } from '../../../shared/hub/sources.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { pipeScripts, startScript } from '../../../shared/ssh/pipe.ts';
import { printWarning } from '../../../shared/terminal/output.ts';
import { randomHex } from '../../../shared/text/hash.ts';
import { STALL_FACTOR } from '../../../shared/transport/link.ts';
import { type Copy, localCopy, peerCopy, runIn } from './copy.ts';
import { checkCopy, type Findings, refsOn, withFetchedCopy } from './objects.ts';

// Mends a copy in place, so its config, its hooks and whatever only it has all stay. No readable ref is moved.

const READ_AND_REMOVE = 'exec <"$0" && rm -f "$0" && echo && exec cat';
const WRITE = 'echo && cat >"$0" || { rm -f "$0"; exit 1; }';

/** Another copy, which may have the objects that are missing. */
interface Donor {
  readonly name: string;
  open<T>(use: (copy: Copy) => Promise<T>): Promise<T>;
}

/** Mends the hub, or with `peer` that peer. Returns what is still wrong. */
export async function repairCopy(hub: Hub, peer: Peer | undefined, copy: Copy, found: Findings): Promise<Findings> {
  const recheck = async (): Promise<Findings> => {
    const findings = await checkCopy(copy);
    if (!findings) throw new Failure(`'${copy.name}' has gone`);
    return findings;
  };
  /** Repeats a step while it changes anything, since one fault can hide another. */
  const repeat = async (from: Findings, step: (findings: Findings) => Promise<boolean>): Promise<Findings> => {
    const seen = new Set<string>();
    let findings = from;
    while (!seen.has(String(findings.damage))) {
      seen.add(String(findings.damage));
      if (await step(findings)) findings = await recheck();
    }
    return findings;
  };

  let findings = await repeat(found, async ({ refsDamaged, brokenRefs }) => {
    if (!refsDamaged) return false;
    const tips = brokenRefs.length > 0 ? await refsElsewhere(hub, peer) : new Map();
    await runIn(
      copy,
      mendRefsScript,
      brokenRefs.flatMap((ref) => [ref, tips.get(ref) ?? '-']),
    );
    return true;
  });
  findings = await repeat(findings, async ({ damage, badFiles }) => {
    if (damage.length > 0) await runIn(copy, setAsideScript, badFiles);
    return damage.length > 0;
  });

  // What one donor gives may lead to objects that only an earlier one has.
  const failed = new Set<Donor>();
  const donors = donorsFor(hub, peer);
  findings = await repeat(findings, async (before) => {
    let latest = before;
    for (const donor of donors.filter((candidate) => !failed.has(candidate))) {
      if (latest.missing.length === 0) break;
      try {
        latest = await donor.open((from) => repeat(latest, ({ missing }) => copyObjects(from, copy, missing)));
      } catch (error) {
        failed.add(donor);
        printWarning(`cannot repair '${copy.name}' from '${donor.name}': ${messageOf(error)}`);
      }
    }
    return latest !== before;
  });

  // Nothing needs them any more, and `git hub forget` would not reach them.
  if (findings.damage.length === 0) await runIn(copy, 'rm -rf relay/damaged/objects-*');
  return findings;
}

/** The nearest first. A copy is only given objects that its own refs lead to, so any donor will do. */
function donorsFor(hub: Hub, damaged: Peer | undefined): Donor[] {
  const direct = (copy: Copy): Donor => ({ name: copy.name, open: (use) => use(copy) });
  const sources = sourcesOf(hub).filter(({ host, path }) => !host && existsSync(path));
  const peers = hub.peers.filter(({ alias }) => alias !== damaged?.alias);
  return [
    ...(damaged ? [direct(localCopy(hub, hub.name, hub.gitDir))] : []),
    ...sources.map(({ path }) => direct(localCopy(hub, path, path))),
    ...peers.flatMap((peer) => peerCopy(hub, peer) ?? []).map(direct),
    ...peers.flatMap((peer): Donor[] => {
      const { alias, url } = peer;
      if (url === undefined || peerCopy(hub, peer)) return [];
      return [
        {
          name: alias,
          open: (use) => withFetchedCopy(hub, { ...peer, url }, (path) => use(localCopy(hub, alias, path))),
        },
      ];
    }),
  ];
}

/** The refs of the hub and of its private peers, the damaged one aside. The first that has a ref wins. */
async function refsElsewhere(hub: Hub, damaged: Peer | undefined): Promise<Refs> {
  const peers = hub.peers.filter((peer) => kindOf(peer).isPrivate && peer.alias !== damaged?.alias);
  const listings = await Promise.allSettled([
    ...(damaged ? [readRefs(hub)] : []),
    ...peers.flatMap((peer) => (peer.url === undefined ? [] : [refsOn(hub, { ...peer, url: peer.url })])),
  ]);
  const entries = listings.reverse().flatMap((listing) => (listing.status === 'fulfilled' ? [...listing.value] : []));
  // A server lists a ref that it cannot read with an id of zeros.
  return new Map(entries.filter(([, tip]) => /[^0]/.test(tip)));
}

/** Returns whether the donor had any of the objects. A fetch would not do: it takes a ref as proof of its whole history. */
async function copyObjects(from: Copy, to: Copy, oids: readonly Oid[]): Promise<boolean> {
  if (oids.length === 0) return false;
  const pack = /^pack (.+)$/m.exec(await runIn(from, packScript, oids))?.[1];
  if (pack === undefined) return false;
  const incoming = `${(await runIn(to, 'echo "$top"')).trim()}/relay-repair-${randomHex(8)}`;
  const reader = await startScript(from.host, from.dial, READ_AND_REMOVE, pack);
  const writer = await startScript(to.host, to.dial, WRITE, incoming).catch((error) => {
    reader.kill();
    throw error;
  });
  await pipeScripts(reader, writer, STALL_FACTOR * setting(to.dial.config, 'timeout'));
  await runIn(to, unpackScript, [incoming]);
  return true;
}
