import * as v from 'valibot';
import { lastValue, parseBoolean, subsections } from '../git/config.ts';
import hubFactsScript from '../git/scripts/hub-facts.sh?raw';
import { runScript, type Shell } from '../git/scripts.ts';

export const HostHubFacts = v.object({
  /** Its main branch. */
  head: v.string(),
  /** That branch's tips, shared and in backups. */
  tips: v.array(v.string()),
  /** The first digits of the newest commits under those tips, to recognise a clone that is behind. */
  recent: v.array(v.string()),
  /** The names of the backups that have that branch. */
  backups: v.array(v.string()),
  hasPublicPeers: v.boolean(),
});

/** What the join rule needs to know of a hub on a host, beside its root commits. */
export type HostHubFacts = v.InferOutput<typeof HostHubFacts>;

/** For a hub that an older version has scanned. */
export const NO_FACTS: HostHubFacts = { head: '', tips: [], recent: [], backups: [], hasPublicPeers: false };

export const RECENT_DIGITS = 12;

/** Makes the shell function `hub_facts` available to a script. */
export function withHubFacts(script: string): string {
  return `${hubFactsScript}\n${script}`;
}

export async function askForHubFacts(shell: Shell, path: string): Promise<HostHubFacts & { roots: string[] }> {
  const output = await runScript(shell, withHubFacts('enter "$1" || exit 0\nhub_facts .'), [path]);
  return { ...parseHubFacts(output), roots: parseRoots(output) };
}

export function parseRoots(output: string): string[] {
  return output.match(/(?<=^root )[0-9a-f]+$/gm) ?? [];
}

export function parseHubFacts(output: string): HostHubFacts {
  const peers = [...output.matchAll(/^(relay-peer\.\S+)(?: (.*))?$/gm)].map(([, key = '', value = 'true']) => ({
    scope: 'hub',
    key,
    value,
  }));
  const isPrivate = (alias: string): boolean =>
    parseBoolean(lastValue(peers, `relay-peer.${alias}.private`) ?? '') === true;
  return {
    head: /^head (.+)$/m.exec(output)?.[1] ?? '',
    tips: output.match(/(?<=^tip )[0-9a-f]+/gm) ?? [],
    recent: (output.match(/(?<=^recent )[0-9a-f]+$/gm) ?? []).map((oid) => oid.slice(0, RECENT_DIGITS)),
    backups: output.match(/(?<=^tip \w+ refs\/backup\/)[^/]+\/[^/]+/gm) ?? [],
    hasPublicPeers: !subsections(peers, 'relay-peer').every(isPrivate),
  };
}
