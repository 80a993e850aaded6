import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { objectFormatIn, setConfig } from '../../../../shared/git/config.ts';
import { gitLines } from '../../../../shared/git/run.ts';
import { hasRefsUnder } from '../../../../shared/git/services.ts';
import { packets, readPackets, Wire } from '../../../../shared/git/wire.ts';
import type { Hub } from '../../../../shared/hub/hub.ts';
import type { SshClient } from '../ssh/client-command.ts';

export interface FirstPush {
  readonly objectFormat: string;
  /** All that the client sends, from the start. */
  readonly input: AsyncIterable<Buffer>;
}

const CAPABILITIES = [
  'report-status report-status-v2 delete-refs side-band-64k quiet atomic ofs-delta push-options',
  // git offers one hash only. A client looks for its own among all that are listed, and names it in its answer.
  'object-format=sha1 object-format=sha256',
].join(' ');

/** Capabilities follow a ref. git ignores this one; the usual `capabilities^{}` with a SHA-1 id fails a SHA-256 client. */
const PLACEHOLDER = `${'1'.padStart(40, '0')} capabilities`;

/** Opens a push as an empty repository of either hash would. Gives nothing if the client has no ref to update. */
export async function startFirstPush(client: SshClient): Promise<FirstPush | undefined> {
  await client.out(packets([`${PLACEHOLDER}\0${CAPABILITIES}`]));
  const wire = new Wire(client.stdin);
  const commands = await readPackets(wire);
  if (!commands || commands.lines.length === 0) return undefined;
  wire.putBack(commands.bytes);
  const isSha256 = commands.lines.some((line) => /\0.*\bobject-format=sha256\b/.test(line));
  return { objectFormat: isSha256 ? 'sha256' : 'sha1', input: wire.rest() };
}

/** Whether a hub can still change its hash: it has no ref, no object and no peer. A reftable records the hash too. */
export async function isUnused(hub: Hub): Promise<boolean> {
  if (hub.peers.length > 0 || existsSync(join(hub.gitDir, 'reftable'))) return false;
  if (await hasRefsUnder(hub, ['refs/'])) return false;
  const counts = await gitLines(hub, ['count-objects', '-v']);
  return counts.includes('count: 0') && counts.includes('packs: 0');
}

/** Gives an unused hub the hash of its first push. Other writers must be locked out. */
export async function adoptObjectFormat(hub: Hub, objectFormat: string): Promise<void> {
  if (objectFormatIn(hub.own) === objectFormat || !(await isUnused(hub))) return;
  await setConfig(hub, 'core.repositoryFormatVersion', '1');
  await setConfig(hub, 'extensions.objectFormat', objectFormat);
}
