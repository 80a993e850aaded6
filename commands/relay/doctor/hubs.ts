import { statSync } from 'node:fs';
import { shimTroubles } from '../../../hooks/install.ts';
import { hintsOf, messageOf } from '../../../shared/errors/failure.ts';
import { withTilde } from '../../../shared/files/paths.ts';
import { lockFiles } from '../../../shared/git/locks.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { whyUnwritable } from '../../../shared/hub/writable.ts';
import { mapInParallel } from '../../../shared/process/pool.ts';
import { quote } from '../../../shared/process/quote.ts';
import { connectToPeer } from '../../../shared/relay/connect.ts';
import { formatCount, listFirstFew } from '../../../shared/text/phrases.ts';
import type { Finding } from './finding.ts';

/** A live git holds a lock for milliseconds. */
const STALE_MS = 60_000;

export function checkShims(hubs: readonly Hub[]): Finding[] {
  const findings = hubs.flatMap((hub) => {
    const troubles = shimTroubles(hub);
    const detail = `in '${hub.name}', missing or outdated: ${troubles.join(', ')}`;
    return troubles.length > 0 ? [{ check: 'hooks', detail, fix: `run 'git relay sync ${hub.name}'` }] : [];
  });
  return orWell(findings, { check: 'hooks', detail: `in place in ${formatCount(hubs.length, 'hub')}` });
}

export function checkLocks(hubs: readonly Hub[]): Finding[] {
  const isStale = (file: string): boolean =>
    Date.now() - (statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? Date.now()) > STALE_MS;
  const findings = hubs
    .flatMap(lockFiles)
    .filter(isStale)
    .map((file) => ({
      check: 'locks',
      detail: `${withTilde(file)} is over a minute old; unless a git is at work in that hub, it has no owner`,
      fix: `rm ${quote(file)}`,
    }));
  return orWell(findings, { check: 'locks', detail: 'none is stale' });
}

export function checkRoom(hubs: readonly Hub[]): Finding[] {
  const findings = hubs
    .flatMap((hub) => whyUnwritable(hub) ?? [])
    .map(({ message, hints }) => ({ check: 'disk', detail: message, fix: hints[0] }));
  return orWell(findings, { check: 'disk', detail: 'every hub can be written' });
}

/** Peers that fail for one reason, as all those on a dead host do, make one finding. */
export async function checkPeers(hubs: readonly Hub[]): Promise<Finding[]> {
  const peers = hubs.flatMap((hub) => hub.peers.map((peer) => ({ hub, peer })));
  const failures = new Map<string, { names: string[]; fix: string }>();
  await mapInParallel(peers, async ({ hub, peer }) => {
    try {
      (await connectToPeer(hub, peer, { sends: true, dryRun: true })).link.close();
    } catch (error) {
      const fix =
        hintsOf(error)[0] ?? `bring it back, or remove it with 'git hub peer rm ${peer.alias} --hub ${hub.name}'`;
      const failure = failures.get(messageOf(error)) ?? { names: [], fix };
      failure.names.push(`'${peer.alias}' of ${hub.name}`);
      failures.set(messageOf(error), failure);
    }
  });
  const findings = [...failures].map(([message, { names, fix }]) => ({
    check: 'peers',
    detail: `${listFirstFew(names)}: ${message}`,
    fix,
  }));
  return orWell(findings, {
    check: 'peers',
    detail: peers.length === 0 ? 'there are none' : `${peers.length} of ${peers.length} answer`,
  });
}

function orWell(findings: readonly Finding[], well: Finding): Finding[] {
  return findings.length > 0 ? [...findings] : [well];
}
