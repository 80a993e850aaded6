import { type Oid, shortOid } from './refs.ts';

/** What snapshot.sh found outside branches, tags, notes and the stash's reflog. */
export interface OtherWork {
  readonly others: Map<string, Oid>;
  readonly nonCommits: Map<string, Oid>;
  readonly tracking: Map<string, Oid[]>;
  readonly autostash: { readonly oid: Oid; readonly time: number }[];
  stashTip: Oid | undefined;
}

export function parseOtherWork(output: string): OtherWork {
  const work: OtherWork = {
    others: new Map(),
    nonCommits: new Map(),
    tracking: new Map(),
    autostash: [],
    stashTip: undefined,
  };
  const remoteOf = remoteFinder(output);
  for (const [, oid = '', type, ref = ''] of output.matchAll(/^other ([0-9a-f]+) (\w+) ([^ \n]+) (?=\n)/gm)) {
    const remote = remoteOf(ref);
    if (remote !== undefined) {
      const tips = work.tracking.get(remote) ?? [];
      tips.push(oid);
      work.tracking.set(remote, tips);
    } else if (type !== 'commit') work.nonCommits.set(ref, oid);
    else if (ref === 'refs/stash') work.stashTip = oid;
    else work.others.set(`other/${ref.slice('refs/'.length)}`, oid);
  }

  const loose = new Map(
    [...output.matchAll(/^loose (\d+) ([0-9a-f]+)$/gm)].map(([, time, oid]) => [oid, Number(time) * 1000]),
  );
  for (const [, oid = '', type, name = '', dir = ''] of output.matchAll(
    /^own ([0-9a-f]+) (\w+) ([^ \n]+) ([^\n]+)/gm,
  )) {
    const prefix = `worktree/${dir === '.' ? 'main-worktree' : escapeId(dir.slice('worktrees/'.length))}/`;
    const time = loose.get(oid);
    if (type !== 'commit') work.nonCommits.set(dir === '.' ? name : `${dir}/${name}`, oid);
    else if (name.startsWith('refs/worktree/')) work.others.set(prefix + name.slice('refs/'.length), oid);
    // What an operation holds is kept only if no branch or tag has it, or each one that ends would fill the attic.
    else if (time === undefined) continue;
    else if (/autostash$/i.test(name) && !name.startsWith('refs/')) work.autostash.push({ oid, time });
    else
      work.others.set(
        prefix + (name.startsWith('refs/') ? name.slice('refs/'.length) : `${name}-${shortOid(oid)}`),
        oid,
      );
  }
  return work;
}

/** Tells which remote a ref tracks. What is left under `refs/remotes/` of a remote that is gone tracks none. */
function remoteFinder(output: string): (ref: string) => string | undefined {
  const patterns: { remote: string; start: string; end: string | undefined }[] = [];
  for (const [, remote = '', variable, value = ''] of output.matchAll(/^remote\.(\S+)\.(url|fetch) (.*)$/gm)) {
    const [start = '', end] = (variable === 'url' ? `refs/remotes/${remote}/*` : (value.split(':')[1] ?? '')).split(
      '*',
    );
    // A mirror's `refs/*` says nothing of where a ref came from.
    if (start.length > 'refs/'.length) patterns.push({ remote, start, end });
  }
  patterns.sort((a, b) => b.start.length - a.start.length);
  return (ref) =>
    patterns.find(({ start, end }) => (end === undefined ? ref === start : ref.startsWith(start) && ref.endsWith(end)))
      ?.remote;
}

/** A worktree's id as one part of a ref's name. */
function escapeId(id: string): string {
  return id.replace(/[^\p{L}\p{N}_-]/gu, (letter) => `%${Buffer.from(letter).toString('hex')}`);
}
