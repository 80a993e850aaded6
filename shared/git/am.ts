import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { listIfPresent, readIfPresent } from '../files/read-write.ts';
import type { FinishedBytes } from '../process/bytes.ts';
import type { Environment } from '../process/run.ts';
import { type CommitText, EXACT_HEADER } from './commit-text.ts';
import { isErrorOfKind, reasonIn } from './errors.ts';
import { readMail, splitMbox } from './mail.ts';
import type { Oid } from './refs.ts';
import { GitFailure } from './run.ts';
import { answer, type ScratchRepository, unguarded } from './scratch.ts';

export interface Ident {
  readonly name: string;
  readonly email: string;
  readonly date?: string;
}

export type Applied =
  | { readonly applies: true; readonly tip: Oid }
  /** `damaged`: a patch does not even fit the files that it says it was made from. */
  | { readonly applies: false; readonly reason: string; readonly damaged: boolean };

const NOT_HERE = 'it does not fit, and was made from files that are not here';

/** Mails for one run of `git am`. One that has an exact author and message is alone in its run. */
interface Run {
  readonly mails: Buffer[];
  readonly exact: CommitText | undefined;
}

/** What `git am -3` makes of an mbox on top of a commit, with the exact authors and messages that its mails carry. */
export async function applyMbox(
  scratch: ScratchRepository,
  onto: Oid,
  mbox: Buffer,
  committer?: Ident,
): Promise<Applied> {
  for (const used of ['git/index', 'tree']) rmSync(join(scratch.folder, used), { recursive: true, force: true });
  mkdirSync(join(scratch.folder, 'tree'));
  writeFileSync(join(scratch.gitDir, 'HEAD'), `${onto}\n`);
  await scratch.git(['read-tree', onto]);

  let tip = onto;
  let done = 0;
  for (const { mails, exact } of await runsOf(scratch, mbox)) {
    const applied = await applyToHead(scratch, Buffer.concat(mails), done, committer);
    if (!applied.applies) return applied;
    // git skips a patch whose change is there already.
    tip = exact && applied.tip !== tip ? await rewordHead(scratch, exact) : applied.tip;
    done += mails.length;
  }
  return { applies: true, tip };
}

async function runsOf(scratch: ScratchRepository, mbox: Buffer): Promise<Run[]> {
  const header = `\n${EXACT_HEADER}:`;
  if (!mbox.includes(header)) return [{ mails: [mbox], exact: undefined }];
  const runs: Run[] = [];
  for (const mail of await splitMbox(scratch, mbox)) {
    const info = mail.includes(header) ? await readMail(unguarded(scratch), mail) : undefined;
    const exact = typeof info === 'object' ? info.exact : undefined;
    const last = runs.at(-1);
    if (last && !last.exact && !exact) last.mails.push(mail);
    else runs.push({ mails: [mail], exact });
  }
  return runs;
}

/** Replaces HEAD with a commit that has this author and message, byte for byte. */
async function rewordHead(scratch: ScratchRepository, { name, email, date, message }: CommitText): Promise<Oid> {
  const commit = (await scratch.git(['cat-file', 'commit', 'HEAD'])).stdout.toString('latin1');
  const headers = commit
    .slice(0, commit.indexOf('\n\n'))
    .split('\n')
    .map((line) => (line.startsWith('author ') ? `author ${name} <${email}> ${date}` : line));
  const input = Buffer.from(`${headers.join('\n')}\n\n${message}`, 'latin1');
  const oid = await answer(scratch, ['hash-object', '-t', 'commit', '-w', '--stdin'], { input });
  writeFileSync(join(scratch.gitDir, 'HEAD'), `${oid}\n`);
  return oid;
}

/**
 * The work tree starts empty, and git fetches just the files that it needs. It takes those for local changes if it
 * merges in the same run, so each merge gets a run of its own. `done` is the number of patches before these.
 */
async function applyToHead(
  scratch: ScratchRepository,
  mbox: Buffer,
  done: number,
  committer?: Ident,
): Promise<Applied> {
  const state = join(scratch.gitDir, 'rebase-apply');
  const am = (input: Buffer, ...options: string[]): Promise<FinishedBytes> => {
    rmSync(state, { recursive: true, force: true });
    const args = ['am', '--patch-format=mbox', '--quoted-cr=nowarn', ...options];
    return scratch.git(args, { input, env: identity('COMMITTER', committer), expect: 'any' });
  };
  for (let [rest, number] = [mbox, done]; rest.length > 0; ) {
    const plain = await am(rest);
    if (plain.code === 0) break;
    const next = Number(readIfPresent(join(state, 'next')));
    const names = listIfPresent(state).filter((name) => Number(name) >= next);
    const [stuck, ...later] = names
      .sort((a, b) => Number(a) - Number(b))
      .map((name) => readFileSync(join(state, name)));
    if (!stuck) throw new GitFailure(['am'], plain.stderr);
    [rest, number] = [Buffer.concat(later), number + next];
    if (await borrowsStrangeFiles(scratch, readIfPresent(join(state, 'patch')) ?? ''))
      return { applies: false, reason: `patch ${number}: ${NOT_HERE}`, damaged: false };
    const merged = await am(stuck, '--3way');
    if (merged.code !== 0) return failure(number, merged);
  }
  return { applies: true, tip: readFileSync(join(scratch.gitDir, 'HEAD'), 'utf8').trim() };
}

/** One commit on top of `parent`, with the files of `tip`. */
export function squash(
  scratch: ScratchRepository,
  { parent, tip, message }: { readonly parent: Oid; readonly tip: Oid; readonly message: string },
  author: Ident,
  committer: Ident,
): Promise<Oid> {
  const env = { ...identity('AUTHOR', author), ...identity('COMMITTER', committer) };
  return answer(scratch, ['commit-tree', '-p', parent, `${tip}^{tree}`], { input: message, env });
}

function failure(number: number, { stdout, stderr }: FinishedBytes): Applied {
  const conflict = /^CONFLICT \([^)]*\): (.*)/m.exec(stdout.toString())?.[1];
  const damaged = isErrorOfKind(stderr, 'damagedPatch');
  const lacking = isErrorOfKind(stderr, 'unknownPatchBase');
  const cause = damaged
    ? 'it does not fit the files that it was made from'
    : lacking
      ? NOT_HERE
      : (conflict ?? reasonIn(stderr));
  return { applies: false, reason: `patch ${number}: ${cause}`, damaged };
}

/**
 * A merge takes a file's old content from the blob that the patch names, by as few as four digits. A patch that copies
 * or renames that file could so bring any blob to light, one of a backup too. It must be one of this branch's.
 */
async function borrowsStrangeFiles(scratch: ScratchRepository, patch: string): Promise<boolean> {
  const RECENT_COMMITS = 5000;
  const moved = /^index (?!0{7,}\.\.)([^\n]*)\n(?!--- "?a\/([^\n]*)\n\+\+\+ "?b\/\2\n@@)/gm;
  const ids = [...patch.matchAll(moved)].map(([, line = '']) => line.split('..', 1)[0] ?? '');
  if (ids.length === 0) return false;
  const known = await Promise.all([
    answer(scratch, ['ls-files', '--format=%(objectname)']),
    answer(scratch, [
      'log',
      '--raw',
      '--no-abbrev',
      '--no-renames',
      '--format=',
      `--max-count=${RECENT_COMMITS}`,
      'HEAD',
    ]),
  ]);
  const blobs = `\n${known[0]}\n${known[1].replace(/^:\d+ \d+ (\w+) .*/gm, '$1')}`;
  return ids.some((id) => !/^[0-9a-f]{4,}$/.test(id) || !blobs.includes(`\n${id}`));
}

export function identity(role: 'AUTHOR' | 'COMMITTER', ident: Ident | undefined): Environment {
  if (!ident) return {};
  return {
    [`GIT_${role}_NAME`]: ident.name,
    [`GIT_${role}_EMAIL`]: ident.email,
    ...(ident.date && { [`GIT_${role}_DATE`]: ident.date }),
  };
}
