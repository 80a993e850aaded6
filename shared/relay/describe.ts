import { shortOid, shortRef } from '../git/refs/refs.ts';
import { BACKUP, HEADS, REQUESTS } from '../hub/refnames.ts';
import { isPartOfBackup, STATE_PREFIX } from '../hub/state-refs.ts';
import { shellQuoteIfNeeded } from '../process/shell-quote.ts';
import { formatCount, listFirstFew } from '../text/phrases.ts';
import type { Divergence, Step } from './plan/plan.ts';
import type { PeerReport } from './report.ts';

/** Describes all that went wrong with a peer in one line. Returns undefined if nothing did. */
export function describePeerProblem({ error, diverged, refused }: PeerReport): string | undefined {
  const problems = [
    ...diverged.map(describeDivergence),
    ...refused.map(({ ref, reason }) => `${shortRef(ref)}: ${reason}`),
  ];
  return error?.message ?? (problems.length > 0 ? listFirstFew(problems) : undefined);
}

/** Describes steps in one line. It names branches, tags and notes, and counts backups, requests and attic records. */
export function describeSteps(steps: readonly Step[]): string {
  const moved = steps.filter(({ how }) => how !== 'records');
  const under = (prefix: string): Step[] => moved.filter(({ ref }) => ref.startsWith(prefix));
  const shared = moved.filter(({ ref }) => !isPartOfBackup(ref) && !ref.startsWith(REQUESTS));
  const requests = new Set(under(REQUESTS).map(({ ref }) => ref.split('/')[2])).size;
  const backups = under(BACKUP).length;
  // A backup's state changes with most of its refs, so it is named only when it changes alone.
  const states = backups > 0 ? 0 : under(STATE_PREFIX).length;
  const records = steps.length - moved.length;
  return [
    listFirstFew(shared.map(describeStep)),
    requests > 0 && `updates to ${formatCount(requests, 'request')}`,
    backups > 0 && formatCount(backups, 'backup ref'),
    states > 0 && `the snapshots and description of ${formatCount(states, 'backup')}`,
    records > 0 && `attic entries for ${formatCount(records, 'ref')}`,
  ]
    .filter(Boolean)
    .join(', ');
}

/** Returns the hints that tell how to end a divergence. `hubOption` is added to each command. */
export function hintsForDivergence(
  alias: string,
  { ref, why }: Pick<Divergence, 'ref' | 'why'>,
  hubOption: string,
): string[] {
  const resolve = `git relay resolve ${shellQuoteIfNeeded(shortRef(ref))}${hubOption}`;
  const choose = `'${resolve} --keep' keeps our tip, '${resolve} --take ${alias}' takes theirs`;
  if (why === 'rewound') {
    return [
      `commits were removed from '${shortRef(ref)}' on '${alias}'; to remove them here too, run '${resolve} --take ${alias}'`,
      `to publish them again, run '${resolve} --keep'`,
    ];
  }
  if (why !== 'forked' || !ref.startsWith(HEADS)) return [choose];
  return [
    `on '${shortRef(ref)}', run 'git relay pull' (or with --rebase), then 'git relay push'`,
    `or choose: ${choose}`,
  ];
}

/** Describes one step as `git push` would, such as `main 1a2b3c4..5d6e7f8`. */
export function describeStep({ ref, how, from = '', to = '' }: Step): string {
  const detail = {
    create: '(new)',
    'fast-forward': `${shortOid(from)}..${shortOid(to)}`,
    rewrite: `${shortOid(from)}...${shortOid(to)} (forced)`,
    delete: '(deleted)',
    records: '',
  };
  return `${shortRef(ref)} ${detail[how]}`;
}

function describeDivergence({ ref, why, hubTip, peerTip }: Divergence): string {
  const [ours, theirs] = [hubTip, peerTip].map((tip) => (tip ? shortOid(tip) : 'deleted'));
  const detail = {
    forked: `is ${theirs} there, ${ours} here`,
    tag: `is ${theirs} there, ${ours} here`,
    revives: `is ${theirs} there, ${ours} here; one side contains a tip that the other has rewritten or deleted`,
    rewound: `was rewound to ${theirs} there, and is ${ours} here`,
    name: 'on the peer conflicts with the name of a ref in the hub',
  };
  return `${shortRef(ref)} ${detail[why]}`;
}
