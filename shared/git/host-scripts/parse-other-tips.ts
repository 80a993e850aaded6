import { type Oid, shortOid } from '../refs/refs.ts';

/** The tips that list-repository.sh found outside branches, tags, notes and the stash's reflog. */
export interface OtherTips {
  /** Commits that hold work, by their name in a backup. */
  readonly others: Map<string, Oid>;
  /** Refs that do not point at a commit. */
  readonly nonCommits: Map<string, Oid>;
  /** The tips of the remote-tracking refs, by the name of their remote. */
  readonly tracking: Map<string, Oid[]>;
  /** The autostash of each unfinished rebase or merge. */
  readonly autostash: { readonly oid: Oid; readonly time: number }[];
  /** The commit that `refs/stash` points at. */
  stashTip: Oid | undefined;
}

/** The destination of a fetch refspec, split at its `*`. Without a `*` it has no suffix. */
interface TrackingPattern {
  readonly remote: string;
  readonly prefix: string;
  readonly suffix: string | undefined;
}

/** Parses the `other`, `own` and `loose` lines that list-repository.sh prints. */
export function parseOtherTips(output: string): OtherTips {
  const tips: OtherTips = {
    others: new Map(),
    nonCommits: new Map(),
    tracking: new Map(),
    autostash: [],
    stashTip: undefined,
  };
  addSharedRefs(tips, output);
  addWorktreeTips(tips, output);
  return tips;
}

/** Adds the refs that all worktrees share, from the `other` lines. The pattern leaves out symbolic refs. */
function addSharedRefs(tips: OtherTips, output: string): void {
  const patterns = parseTrackingPatterns(output);
  for (const [, oid = '', type, ref = ''] of output.matchAll(/^other ([0-9a-f]+) (\w+) ([^ \n]+) (?=\n)/gm)) {
    const remote = patterns.find((pattern) => matchesPattern(ref, pattern))?.remote;
    if (remote !== undefined) {
      const remoteTips = tips.tracking.get(remote) ?? [];
      remoteTips.push(oid);
      tips.tracking.set(remote, remoteTips);
    } else if (type !== 'commit') tips.nonCommits.set(ref, oid);
    else if (ref === 'refs/stash') tips.stashTip = oid;
    else tips.others.set(`other/${ref.slice('refs/'.length)}`, oid);
  }
}

/** Adds each worktree's own refs, and the commits that its unfinished operations hold, from the `own` lines. */
function addWorktreeTips(tips: OtherTips, output: string): void {
  // The `loose` lines give the date of each of these commits that no branch or tag contains.
  const looseLines = [...output.matchAll(/^loose (\d+) ([0-9a-f]+)$/gm)];
  const looseTimes = new Map(looseLines.map(([, time, oid]) => [oid, Number(time) * 1000]));
  const ownLines = output.matchAll(/^own ([0-9a-f]+) (\w+) ([^ \n]+) ([^\n]+)/gm);
  for (const [, oid = '', type, name = '', gitDir = ''] of ownLines) {
    const isMainWorktree = gitDir === '.';
    if (type !== 'commit') {
      tips.nonCommits.set(isMainWorktree ? name : `${gitDir}/${name}`, oid);
      continue;
    }
    const worktree = isMainWorktree ? 'main-worktree' : escapeWorktreeId(gitDir.slice('worktrees/'.length));
    const isRef = name.startsWith('refs/');
    const backupName = `worktree/${worktree}/${isRef ? name.slice('refs/'.length) : `${name}-${shortOid(oid)}`}`;
    if (name.startsWith('refs/worktree/')) {
      tips.others.set(backupName, oid);
      continue;
    }
    // An operation's commit is kept only if no branch or tag has it. Otherwise every operation would add to the attic.
    const time = looseTimes.get(oid);
    if (time === undefined) continue;
    if (!isRef && /autostash$/i.test(name)) tips.autostash.push({ oid, time });
    else tips.others.set(backupName, oid);
  }
}

/**
 * Returns where each configured remote keeps its tracking refs, the longest prefix first. Refs that a removed remote
 * has left under `refs/remotes/` match no pattern.
 */
function parseTrackingPatterns(output: string): TrackingPattern[] {
  const patterns: TrackingPattern[] = [];
  for (const [, remote = '', variable, value = ''] of output.matchAll(/^remote\.(\S+)\.(url|fetch) (.*)$/gm)) {
    const destination = variable === 'url' ? `refs/remotes/${remote}/*` : (value.split(':')[1] ?? '');
    const [prefix = '', suffix] = destination.split('*');
    // A mirror's `refs/*` does not show where a ref came from.
    if (prefix.length > 'refs/'.length) patterns.push({ remote, prefix, suffix });
  }
  return patterns.sort((a, b) => b.prefix.length - a.prefix.length);
}

function matchesPattern(ref: string, { prefix, suffix }: TrackingPattern): boolean {
  return suffix === undefined ? ref === prefix : ref.startsWith(prefix) && ref.endsWith(suffix);
}

/** Escapes a worktree's id, so that it is valid as one component of a ref name. */
function escapeWorktreeId(id: string): string {
  return id.replace(/[^\p{L}\p{N}_-]/gu, (character) => `%${Buffer.from(character).toString('hex')}`);
}
