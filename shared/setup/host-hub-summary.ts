import * as v from 'valibot';
import { lastValue, parseBoolean, subsections } from '../git/config/config.ts';
import { runScript, type Shell } from '../git/host-scripts/run-scripts.ts';
import hubSummaryScript from '../git/host-scripts/sh/hub-summary.sh?raw';

/** The schema of a `HostHubSummary`. The scan cache stores it, so its keys must not change. */
export const HostHubSummary = v.object({
  /** The ref of the hub's main branch. Empty if its HEAD names none. */
  head: v.string(),
  /** The tips of that branch, in the hub itself and in its backups. */
  tips: v.array(v.string()),
  /** The abbreviated ids of the newest commits under those tips. They identify a clone that is behind the hub. */
  recent: v.array(v.string()),
  /** The names of the backups that have that branch. */
  backups: v.array(v.string()),
  hasPublicPeers: v.boolean(),
});

/** What the join rule needs to know about a hub on a host, apart from its root commits. */
export type HostHubSummary = v.InferOutput<typeof HostHubSummary>;

/** Stands in where there is no summary, as in a scan cache that an older version wrote. */
export const EMPTY_HUB_SUMMARY: HostHubSummary = { head: '', tips: [], recent: [], backups: [], hasPublicPeers: false };

/** The length of the ids in `HostHubSummary.recent`. */
export const RECENT_ID_LENGTH = 12;

/**
 * Returns `script` with the shell function `hub_summary <git-dir>` defined before it. The parsers here read its output.
 */
export function withHubSummaryFunction(script: string): string {
  return `${hubSummaryScript}\n${script}`;
}

/** Reads the summary and the root commits of the hub at `path` on a host. Both are empty if there is no hub. */
export async function readHostHubSummary(shell: Shell, path: string): Promise<HostHubSummary & { roots: string[] }> {
  const output = await runScript(shell, withHubSummaryFunction('enter "$1" || exit 0\nhub_summary .'), [path]);
  return { ...parseHubSummary(output), roots: parseRoots(output) };
}

/** Returns the ids on the `root <id>` lines of a script's output. */
export function parseRoots(output: string): string[] {
  return output.match(/(?<=^root )[0-9a-f]+$/gm) ?? [];
}

/** Parses the output of `hub_summary`: the lines `head <ref>`, `tip <id> <ref>`, `recent <id>`, and the peers' config. */
export function parseHubSummary(output: string): HostHubSummary {
  const recentCommits = output.match(/(?<=^recent )[0-9a-f]+$/gm) ?? [];
  return {
    head: /^head (.+)$/m.exec(output)?.[1] ?? '',
    tips: output.match(/(?<=^tip )[0-9a-f]+/gm) ?? [],
    recent: recentCommits.map((oid) => oid.slice(0, RECENT_ID_LENGTH)),
    backups: output.match(/(?<=^tip \w+ refs\/backup\/)[^/]+\/[^/]+/gm) ?? [],
    hasPublicPeers: listsPublicPeer(output),
  };
}

function listsPublicPeer(output: string): boolean {
  const configLines = [...output.matchAll(/^(relay-peer\.\S+)(?: (.*))?$/gm)];
  // In git's config, a key without a value means true.
  const peerConfig = configLines.map(([, key = '', value = 'true']) => ({ scope: 'hub', key, value }));
  const isPrivate = (alias: string): boolean =>
    parseBoolean(lastValue(peerConfig, `relay-peer.${alias}.private`) ?? '') === true;
  return !subsections(peerConfig, 'relay-peer').every(isPrivate);
}
