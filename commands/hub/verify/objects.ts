import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Failure } from '../../../shared/errors/failure.ts';
import { withTemporaryFolder } from '../../../shared/files/temporary-folder.ts';
import { objectFormatIn } from '../../../shared/git/config.ts';
import { writeMinimalRepository } from '../../../shared/git/minimal-repository.ts';
import type { Oid, Refs } from '../../../shared/git/refs.ts';
import checkScript from '../../../shared/git/scripts/verify-check.sh?raw';
import type { Hub } from '../../../shared/hub/hub.ts';
import type { PeerWithUrl } from '../../../shared/peers/kinds/peer-kind.ts';
import { openLinkToPeer } from '../../../shared/relay/connect.ts';
import { type Copy, runIn } from './copy.ts';

/** What is wrong with the refs and objects of a copy. */
export interface Findings {
  /** In git's words. Empty for a sound copy. */
  readonly damage: readonly string[];
  readonly missing: readonly Oid[];
  /** Files of loose objects that do not hold what their names say, relative to `objects/`. */
  readonly badFiles: readonly string[];
  readonly brokenRefs: readonly string[];
  /** Whether git had any trouble reading the refs. */
  readonly refsDamaged: boolean;
}

/**
 * fsck's objections to what an object says, such as a bad time zone. The object matches its id, so every copy of that
 * history has the same fault, and git clones it all the same.
 */
const ABOUT_HISTORY = /^(error|warning) in (commit|tree|tag|blob) [0-9a-f]+: [a-z][A-Za-z0-9]+: /;
const HARMLESS = /^(notice|warning|hint): |^bad sha1 file: |^Checking |^\s*$/;

/** Returns undefined where there is no repository. */
export async function checkCopy(copy: Copy): Promise<Findings | undefined> {
  const output = await runIn(copy, checkScript);
  return /^absent$/m.test(output) ? undefined : parseFindings(output);
}

function parseFindings(output: string): Findings {
  const saidBy = (step: string): string[] => output.match(new RegExp(`(?<=^${step} ).*`, 'gm')) ?? [];
  const [refsStatus] = saidBy('refs-status');
  const [fsckStatus] = saidBy('fsck-status');
  if (refsStatus === undefined || fsckStatus === undefined) throw new Failure('the check was cut off');

  const ofRefs = saidBy('refs').filter((line) => /^(error|fatal): |ignoring broken ref /.test(line));
  if (refsStatus !== '0' && ofRefs.length === 0) ofRefs.push(`git for-each-ref exited with ${refsStatus}`);
  const said = saidBy('fsck');
  const ofObjects = said.filter((line) => fsckStatus !== '0' && !ABOUT_HISTORY.test(line) && !HARMLESS.test(line));
  const isExplained = Number(fsckStatus) < 128 && said.some((line) => ABOUT_HISTORY.test(line));
  if (fsckStatus !== '0' && ofObjects.length === 0 && !isExplained)
    ofObjects.push(`git fsck exited with ${fsckStatus}`);

  const matches = (lines: readonly string[], pattern: RegExp): string[] => [
    ...new Set(lines.flatMap((line) => pattern.exec(line)?.[1] ?? [])),
  ];
  return {
    damage: [...ofRefs, ...ofObjects].map((line) => line.replaceAll(`${saidBy('top')[0]}/`, '')),
    missing: matches(ofObjects, /(?:^missing \w+|^ +to +\w+|invalid \w+ pointer) ([0-9a-f]{40,64})\b/),
    badFiles: matches(ofObjects, /\/([0-9a-f]{2}\/[0-9a-f]{38,62})\b/),
    brokenRefs: matches(ofRefs, /ignoring broken ref (refs\/\S+)$/),
    refsDamaged: ofRefs.length > 0,
  };
}

/** Fetches all of a peer into a temporary repository. git checks each object on the way, and that none is missing. */
export async function withFetchedCopy<T>(hub: Hub, peer: PeerWithUrl, use: (path: string) => Promise<T>): Promise<T> {
  return withTemporaryFolder(join(tmpdir(), 'gitrelay-'), async (gitDir) => {
    writeMinimalRepository(gitDir, { objectFormat: objectFormatIn(hub.own), config: '[core]\nbare = true' });
    const link = openLinkToPeer({ ...hub, gitDir }, peer, { sends: false });
    try {
      const tips = new Set((await link.list()).values());
      if (tips.size > 0) await link.fetch([...tips]);
      return await use(gitDir);
    } finally {
      link.close();
    }
  });
}

export async function refsOn(hub: Hub, peer: PeerWithUrl): Promise<Refs> {
  const link = openLinkToPeer(hub, peer, { sends: false });
  return link.list().finally(link.close);
}
