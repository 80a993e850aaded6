import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { recordServerBackupUrl, serverBackupAlias } from '../../../../shared/backup/server-backup-peers.ts';
import { readKeysIfPresent } from '../../../../shared/encrypted/keys.ts';
import { Failure, messageOf } from '../../../../shared/errors/failure.ts';
import { commitsOnlyIn } from '../../../../shared/git/objects/history-queries.ts';
import { existingObjects } from '../../../../shared/git/objects/object-store.ts';
import { type Oid, readRefs } from '../../../../shared/git/refs/refs.ts';
import type { Hub } from '../../../../shared/hub/hub.ts';
import { DEFAULT_PEER_SETTINGS, type Peer } from '../../../../shared/hub/peers.ts';
import { ensurePeerRepository } from '../../../../shared/peers/create-repository.ts';
import { compactionDueFor } from '../../../../shared/peers/encrypted-peer.ts';
import { describePeerProblem } from '../../../../shared/relay/describe.ts';
import { syncWithPeers } from '../../../../shared/relay/sync.ts';
import { takeLock } from '../../../../shared/store/lock.ts';
import type { BackupSettings } from '../settings.ts';
import { type CapturedServer, captureServer, type HubToSend } from './capture.ts';
import { nameOnHost } from './format.ts';
import { type BackupHost, backupResultsOf, type HostResult, resultKeyOf } from './results.ts';

/** An unchanged repository is synced again after this time, in case the host has lost it. */
const RECHECK_MS = 24 * 3_600_000;
/** The backup before this one may be a first one over a slow connection. */
const MAX_WAIT_MS = 24 * 3_600_000;

/**
 * Backs a server up to its hosts, and returns what went wrong. One process does so at a time and one more waits. Any
 * other returns at once, since the waiting one will see its change.
 */
export async function backUpServer(dir: string, settings: BackupSettings): Promise<string[]> {
  mkdirSync(join(dir, 'backup'), { recursive: true, mode: 0o700 });
  const stopWaiting = await takeLock([join(dir, 'backup', 'waiting')], 0);
  if (!stopWaiting) return [];
  const release = await takeLock([join(dir, 'backup', 'running')], MAX_WAIT_MS).finally(stopWaiting);
  if (!release) throw new Failure('an earlier backup is still running');
  try {
    const started = Date.now();
    const hasEncryptedHost = settings.hosts.some(({ isEncrypted }) => isEncrypted);
    const capture = captureServer(dir, hasEncryptedHost);
    const store = backupResultsOf(dir);
    const problemLists = settings.hosts.map(async (host) => {
      const key = resultKeyOf(settings.name, host);
      const result: HostResult = { sent: {}, ...(await store.read()).hosts[key], problems: [] };
      await capture
        .then((captured) => sendToHost(captured, settings.name, host, result))
        .catch((error) => result.problems.push(messageOf(error)));
      if (result.problems.length === 0) result.lastSuccess = started;
      await store.update(({ hosts }) => {
        hosts[key] = result;
      });
      return result.problems.map((problem) => `${host.host}: ${problem}`);
    });
    capture.catch(() => undefined);
    return (await Promise.all(problemLists)).flat();
  } finally {
    await release();
  }
}

/**
 * Sends the server to one host, and records that in `result`. No repository is sent unless the state has arrived. So a
 * host never has private commits of a repository that its state calls public.
 */
async function sendToHost(
  { state, hostKey, repositories, problems }: CapturedServer,
  backupName: string,
  host: BackupHost,
  result: HostResult,
): Promise<void> {
  const keyId = host.isEncrypted ? readKeysIfPresent(state.hub.config)?.[0].id : undefined;
  const send = async ({ hub, subject, refsHash }: HubToSend): Promise<boolean> => {
    const name = nameOnHost(backupName, subject);
    const { url, created } = await sendHub(hub, host, name, result.sent[name]?.url).catch((error) => {
      // The host's hub directory may have changed, so the next attempt asks for it.
      delete result.sent[name];
      throw new Failure(
        `${typeof subject === 'string' ? `the server's ${subject}` : subject.name}: ${messageOf(error)}`,
      );
    });
    result.sent[name] = { url, refsHash, time: Date.now(), keyId };
    return created;
  };
  const hasLostState = await send(state);
  if (hasLostState) {
    const stateName = nameOnHost(backupName, 'state');
    result.sent = Object.fromEntries(Object.entries(result.sent).filter(([name]) => name === stateName));
  }
  result.problems.push(...problems);
  for (const item of [...(hostKey && host.isEncrypted ? [hostKey] : []), ...repositories]) {
    const last = result.sent[nameOnHost(backupName, item.subject)];
    const isUnchanged = last?.refsHash === item.refsHash && last.keyId === keyId;
    if (isUnchanged && Math.abs(Date.now() - last.time) < RECHECK_MS) continue;
    await send(item).catch((error) => result.problems.push(messageOf(error)));
  }
}

/**
 * Syncs a hub to its copy on a host, and takes nothing from there. The peer is not stored in the hub's config, where
 * the shims would relay to it before the state has been sent.
 */
async function sendHub(
  hub: Hub,
  { host, isEncrypted }: BackupHost,
  name: string,
  knownUrl: string | undefined,
): Promise<{ url: string; created: boolean }> {
  const peer: Peer = {
    ...DEFAULT_PEER_SETTINGS,
    kind: isEncrypted ? 'encrypted' : 'private',
    alias: serverBackupAlias(host, name),
    direction: 'push',
    host,
    name,
  };
  const { url, created } = knownUrl ? { url: knownUrl, created: false } : await ensurePeerRepository(hub, peer);
  const [report] = await syncWithPeers(hub, { peers: [{ ...peer, url }] });
  if (!report) throw new Failure('nothing was sent');
  await recordServerBackupUrl(hub, peer.alias, url);
  const problem = describePeerProblem(report);
  if (problem)
    throw new Failure(
      report.diverged.length > 0
        ? `the copy has diverged: ${problem}; recover from that host, or choose a new backup.name`
        : problem,
    );
  if (await hasLaterWork(hub, report.tips ?? []))
    throw new Failure('the host has later work than this server; recover from that host, or choose a new backup.name');
  if (isEncrypted && (await compactionDueFor(hub, { ...peer, url })) === 'replaced-key')
    throw new Failure('a replaced key still opens the copy');
  return { url, created: created || report.created === true };
}

/** Checks whether a copy's tips have commits that no ref of the hub leads to, as after a recovery from a stale host. */
async function hasLaterWork(hub: Hub, tipsOfCopy: readonly Oid[]): Promise<boolean> {
  const ownTips = new Set((await readRefs(hub)).values());
  const others = tipsOfCopy.filter((tip) => !ownTips.has(tip));
  if (others.length === 0) return false;
  return (
    (await existingObjects(hub, others)).length < others.length ||
    (await commitsOnlyIn(hub, others, ownTips)).length > 0
  );
}
