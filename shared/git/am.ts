import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Environment } from '../process/run.ts';
import type { Oid } from './refs.ts';
import { reasonIn } from './run.ts';
import type { Scratch } from './scratch.ts';

export interface Ident {
  readonly name: string;
  readonly email: string;
  readonly date?: string;
}

export type Applied =
  | { readonly applies: true; readonly tip: Oid }
  /** `damaged`: a patch does not even fit the files that it says it was made from. */
  | { readonly applies: false; readonly reason: string; readonly damaged: boolean };

/** Runs `git am -3` on top of a commit. The work tree starts empty: git fetches just the files that it needs. */
export async function applyMbox(scratch: Scratch, onto: Oid, mbox: Buffer, committer?: Ident): Promise<Applied> {
  for (const used of ['git/rebase-apply', 'git/index', 'tree'])
    rmSync(join(scratch.folder, used), { recursive: true, force: true });
  mkdirSync(join(scratch.folder, 'tree'));
  const file = join(scratch.folder, 'series.mbox');
  writeFileSync(file, mbox);
  writeFileSync(join(scratch.gitDir, 'HEAD'), `${onto}\n`);
  await scratch.git(['read-tree', onto]);

  const args = ['am', '--3way', '--patch-format=mbox', '--quoted-cr=nowarn', file];
  const { code, stdout, stderr } = await scratch.git(args, { env: identity('COMMITTER', committer), expect: 'any' });
  if (code === 0) return { applies: true, tip: await answer(scratch, ['rev-parse', 'HEAD']) };
  const number = /^Patch failed at 0*(\d+)/m.exec(stdout.toString())?.[1];
  const conflict = /^CONFLICT \([^)]*\): (.*)/m.exec(stdout.toString())?.[1];
  const damaged = stderr.includes('Did you hand edit your patch?');
  const cause = damaged
    ? 'it does not fit the files that it was made from'
    : /sha1 information is lacking|could not build fake ancestor/.test(stderr)
      ? 'it does not fit, and was made from files that are not here'
      : (conflict ?? reasonIn(stderr));
  return { applies: false, reason: `${number ? `patch ${number}: ` : ''}${cause}`, damaged };
}

/** One commit on top of `parent`, with the files of `tip`. */
export function squash(
  scratch: Scratch,
  { parent, tip, message }: { readonly parent: Oid; readonly tip: Oid; readonly message: string },
  author: Ident,
  committer: Ident,
): Promise<Oid> {
  const env = { ...identity('AUTHOR', author), ...identity('COMMITTER', committer) };
  return answer(scratch, ['commit-tree', '-p', parent, `${tip}^{tree}`], { input: message, env });
}

export async function rangeDiff(scratch: Scratch, older: string, newer: string): Promise<string> {
  // Revisions of one request are the same change, so even a small patch that was rewritten is paired.
  return answer(scratch, ['range-diff', '--no-color', '--creation-factor=999', older, newer]);
}

/** The hunks in which two texts differ. */
export async function diffTexts(scratch: Scratch, older: Buffer, newer: Buffer): Promise<string> {
  writeFileSync(join(scratch.folder, 'older'), older);
  writeFileSync(join(scratch.folder, 'newer'), newer);
  const args = ['diff', '--no-index', '--no-color', '--text', 'older', 'newer'];
  const diff = await answer(scratch, args, { cwd: scratch.folder, expect: [0, 1] });
  return diff.slice(diff.indexOf('\n@@') + 1);
}

async function answer(scratch: Scratch, ...command: Parameters<Scratch['git']>): Promise<string> {
  return (await scratch.git(...command)).stdout.toString().replace(/\n$/, '');
}

function identity(role: 'AUTHOR' | 'COMMITTER', ident: Ident | undefined): Environment {
  if (!ident) return {};
  return {
    [`GIT_${role}_NAME`]: ident.name,
    [`GIT_${role}_EMAIL`]: ident.email,
    ...(ident.date && { [`GIT_${role}_DATE`]: ident.date }),
  };
}
