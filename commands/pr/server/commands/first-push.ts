import { objectFormatIn, setConfig } from '../../../../shared/git/config/config.ts';
import { gitLines } from '../../../../shared/git/exec/run.ts';
import { ByteReader } from '../../../../shared/git/protocol/byte-reader.ts';
import { encodePackets, readPackets } from '../../../../shared/git/protocol/pkt-line.ts';
import { hasRefsUnder } from '../../../../shared/git/protocol/serve-fetch-and-push.ts';
import { usesReftable } from '../../../../shared/git/refs/reftable.ts';
import type { Hub } from '../../../../shared/hub/hub.ts';
import type { SshClient } from '../ssh/client-command.ts';

/** A push to a new repository, whose ref advertisement has been sent already. */
export interface FirstPush {
  readonly objectFormat: string;
  /** Everything that the client sends, including what has been read to find the object format. */
  readonly input: AsyncIterable<Buffer>;
}

const CAPABILITIES = [
  'report-status report-status-v2 delete-refs side-band-64k quiet atomic ofs-delta push-options',
  // git itself offers only one format. A client looks for its own among those listed, and names it in its reply.
  'object-format=sha1 object-format=sha256',
].join(' ');

/**
 * The protocol attaches capabilities to a ref, and git ignores this one. The usual `capabilities^{}` with a SHA-1 id
 * would fail in a SHA-256 client.
 */
const PLACEHOLDER_REF = `${'1'.padStart(40, '0')} capabilities`;

/**
 * Advertises an empty repository that takes either object format, and reads which one the client uses. Returns
 * undefined if the client has no ref to update.
 */
export async function startFirstPush(client: SshClient): Promise<FirstPush | undefined> {
  await client.out(encodePackets([`${PLACEHOLDER_REF}\0${CAPABILITIES}`]));
  const reader = new ByteReader(client.stdin);
  const commands = await readPackets(reader);
  if (!commands || commands.lines.length === 0) return undefined;
  reader.putBack(commands.bytes);
  const isSha256 = commands.lines.some((line) => /\0.*\bobject-format=sha256\b/.test(line));
  return { objectFormat: isSha256 ? 'sha256' : 'sha1', input: reader.rest() };
}

/**
 * Checks whether a hub can still change its object format: it has no ref, no object and no peer. A hub with a reftable
 * never can, since the reftable records the format too.
 */
export async function isUnusedHub(hub: Hub): Promise<boolean> {
  if (hub.peers.length > 0 || usesReftable(hub)) return false;
  if (await hasRefsUnder(hub, ['refs/'])) return false;
  const counts = await gitLines(hub, ['count-objects', '-v']);
  return counts.includes('count: 0') && counts.includes('packs: 0');
}

/** Gives an unused hub the object format of its first push. The caller holds the write lock. */
export async function adoptObjectFormat(hub: Hub, objectFormat: string): Promise<void> {
  if (objectFormatIn(hub.ownConfig) === objectFormat || !(await isUnusedHub(hub))) return;
  await setConfig(hub, 'core.repositoryFormatVersion', '1');
  await setConfig(hub, 'extensions.objectFormat', objectFormat);
}
