import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { listIfPresent, readIfPresent } from '../../files/read-write.ts';
import type { BinaryProgramResult, Environment } from '../../process/run.ts';
import { extractErrorReason, isErrorOfKind } from '../exec/error-output.ts';
import { GitFailure } from '../exec/run.ts';
import type { Oid } from '../refs/refs.ts';
import { gitInScratch, type ScratchRepository, withoutGuard } from '../temp-repo/scratch-repository.ts';
import { type CommitText, EXACT_TEXT_HEADER } from './commit-text.ts';
import { runMailinfo, splitMbox } from './mail-tools.ts';

/** An author or a committer. Without a `date`, git uses the current time. */
export interface Ident {
  readonly name: string;
  readonly email: string;
  readonly date?: string;
}

/** The outcome of applying patches or merging: the new tip, or the reason for the failure. */
export type ApplyResult =
  | { readonly applies: true; readonly tip: Oid }
  /** `damaged` means that a patch does not even apply to the blobs that its `index` lines name. */
  | { readonly applies: false; readonly reason: string; readonly damaged: boolean };

const UNKNOWN_BASE_REASON = 'it does not apply, and was made from files that are not in this repository';

/** How many commits of the target branch are searched for the blobs that a patch names. */
const MAX_SEARCHED_COMMITS = 5000;

/** The mails for one run of `git am`. A mail with an exact author and message is alone in its batch. */
interface MailBatch {
  readonly mails: Buffer[];
  readonly exact: CommitText | undefined;
}

/**
 * Applies an mbox on top of a commit, as `git am -3` does. Where a mail carries its commit's exact author and message
 * (see commit-text.ts), the new commit gets those.
 */
export async function applyMbox(
  scratch: ScratchRepository,
  onto: Oid,
  mbox: Buffer,
  committer?: Ident,
): Promise<ApplyResult> {
  for (const leftover of ['git/index', 'tree'])
    rmSync(join(scratch.folder, leftover), { recursive: true, force: true });
  mkdirSync(join(scratch.folder, 'tree'));
  writeFileSync(join(scratch.gitDir, 'HEAD'), `${onto}\n`);
  await scratch.git(['read-tree', onto]);

  let tip = onto;
  let appliedCount = 0;
  for (const { mails, exact } of await splitIntoBatches(scratch, mbox)) {
    const result = await applyToHead(scratch, Buffer.concat(mails), appliedCount, committer);
    if (!result.applies) return result;
    // git makes no commit for a patch whose change is already in the branch.
    const madeCommit = result.tip !== tip;
    tip = exact && madeCommit ? await rewordHead(scratch, exact) : result.tip;
    appliedCount += mails.length;
  }
  return { applies: true, tip };
}

async function splitIntoBatches(scratch: ScratchRepository, mbox: Buffer): Promise<MailBatch[]> {
  const header = `\n${EXACT_TEXT_HEADER}:`;
  if (!mbox.includes(header)) return [{ mails: [mbox], exact: undefined }];
  const batches: MailBatch[] = [];
  for (const mail of await splitMbox(scratch, mbox)) {
    const info = mail.includes(header) ? await runMailinfo(withoutGuard(scratch), mail) : undefined;
    const exact = typeof info === 'object' ? info.exact : undefined;
    const lastBatch = batches.at(-1);
    if (lastBatch && !lastBatch.exact && !exact) lastBatch.mails.push(mail);
    else batches.push({ mails: [mail], exact });
  }
  return batches;
}

/** Replaces HEAD with a commit that has this author and message, byte for byte. */
async function rewordHead(scratch: ScratchRepository, { name, email, date, message }: CommitText): Promise<Oid> {
  const commit = (await scratch.git(['cat-file', 'commit', 'HEAD'])).stdout.toString('latin1');
  const headers = commit
    .slice(0, commit.indexOf('\n\n'))
    .split('\n')
    .map((line) => (line.startsWith('author ') ? `author ${name} <${email}> ${date}` : line));
  const input = Buffer.from(`${headers.join('\n')}\n\n${message}`, 'latin1');
  const oid = await gitInScratch(scratch, ['hash-object', '-t', 'commit', '-w', '--stdin'], { input });
  writeFileSync(join(scratch.gitDir, 'HEAD'), `${oid}\n`);
  return oid;
}

/**
 * Applies an mbox on top of HEAD. `earlierCount` is the number of patches before these, for numbering them in an error.
 *
 * The work tree starts empty, and git checks out only the files that it needs. A three-way merge in the same run would
 * mistake those for local changes, so each patch that needs a merge gets a run of its own.
 */
async function applyToHead(
  scratch: ScratchRepository,
  mbox: Buffer,
  earlierCount: number,
  committer?: Ident,
): Promise<ApplyResult> {
  const stateFolder = join(scratch.gitDir, 'rebase-apply');
  const runAm = (input: Buffer, ...options: string[]): Promise<BinaryProgramResult> => {
    rmSync(stateFolder, { recursive: true, force: true });
    const args = ['am', '--patch-format=mbox', '--quoted-cr=nowarn', ...options];
    return scratch.git(args, { input, env: identEnvironment('COMMITTER', committer), expect: 'any' });
  };
  let remaining = mbox;
  let patchNumber = earlierCount;
  while (remaining.length > 0) {
    const withoutMerge = await runAm(remaining);
    if (withoutMerge.code === 0) break;
    const failedNumber = Number(readIfPresent(join(stateFolder, 'next')));
    const [failedMail, ...laterMails] = readMailsFrom(stateFolder, failedNumber);
    if (!failedMail) throw new GitFailure(['am'], withoutMerge.stderr);
    remaining = Buffer.concat(laterMails);
    patchNumber += failedNumber;
    if (await copiesUnknownBlob(scratch, readIfPresent(join(stateFolder, 'patch')) ?? '')) {
      return { applies: false, reason: `patch ${patchNumber}: ${UNKNOWN_BASE_REASON}`, damaged: false };
    }
    const withMerge = await runAm(failedMail, '--3way');
    if (withMerge.code !== 0) return explainFailedMerge(patchNumber, withMerge);
  }
  return { applies: true, tip: readFileSync(join(scratch.gitDir, 'HEAD'), 'utf8').trim() };
}

/** Reads the numbered mails in the state folder of a stopped `git am`, from `firstNumber` on. */
function readMailsFrom(stateFolder: string, firstNumber: number): Buffer[] {
  return listIfPresent(stateFolder)
    .filter((name) => Number(name) >= firstNumber)
    .sort((a, b) => Number(a) - Number(b))
    .map((name) => readFileSync(join(stateFolder, name)));
}

/** Writes one commit on top of `parent` that has the files of `tip`, and returns its id. */
export function writeSquashCommit(
  scratch: ScratchRepository,
  { parent, tip, message }: { readonly parent: Oid; readonly tip: Oid; readonly message: string },
  author: Ident,
  committer: Ident,
): Promise<Oid> {
  const env = { ...identEnvironment('AUTHOR', author), ...identEnvironment('COMMITTER', committer) };
  return gitInScratch(scratch, ['commit-tree', '-p', parent, `${tip}^{tree}`], { input: message, env });
}

function explainFailedMerge(patchNumber: number, { stdout, stderr }: BinaryProgramResult): ApplyResult {
  const damaged = isErrorOfKind(stderr, 'damagedPatch');
  let cause = firstConflictIn(stdout.toString()) ?? extractErrorReason(stderr);
  if (damaged) cause = 'it does not apply to the files that it was made from';
  else if (isErrorOfKind(stderr, 'unknownPatchBase')) cause = UNKNOWN_BASE_REASON;
  return { applies: false, reason: `patch ${patchNumber}: ${cause}`, damaged };
}

/** Returns the description of the first conflict in the output of a merge. */
export function firstConflictIn(output: string): string | undefined {
  return /^CONFLICT \([^)]*\): (.*)/m.exec(output)?.[1];
}

/**
 * Checks whether a patch copies or renames a file whose blob is not in the recent history of HEAD.
 *
 * A three-way merge takes a file's old content from the blob that the patch names, by as few as four digits. A patch
 * that copies or renames that file could therefore reveal any blob in the repository, including one of a backup.
 */
async function copiesUnknownBlob(scratch: ScratchRepository, patch: string): Promise<boolean> {
  // Matches each `index` line, except that of a new file or of a file that is edited under the same name.
  const indexOfMovedFile = /^index (?!0{7,}\.\.)([^\n]*)\n(?!--- "?a\/([^\n]*)\n\+\+\+ "?b\/\2\n@@)/gm;
  const blobIds = [...patch.matchAll(indexOfMovedFile)].map(([, line = '']) => line.split('..', 1)[0] ?? '');
  if (blobIds.length === 0) return false;
  const logArgs = ['log', '--raw', '--no-abbrev', '--no-renames', '--format=', `--max-count=${MAX_SEARCHED_COMMITS}`];
  const [currentBlobs, rawLog] = await Promise.all([
    gitInScratch(scratch, ['ls-files', '--format=%(objectname)']),
    gitInScratch(scratch, [...logArgs, 'HEAD']),
  ]);
  const earlierBlobs = rawLog.replace(/^:\d+ \d+ (\w+) .*/gm, '$1');
  const knownBlobs = `\n${currentBlobs}\n${earlierBlobs}`;
  return blobIds.some((id) => !/^[0-9a-f]{4,}$/.test(id) || !knownBlobs.includes(`\n${id}`));
}

/** Returns the environment variables that make git use `ident` as the author or the committer. */
export function identEnvironment(role: 'AUTHOR' | 'COMMITTER', ident: Ident | undefined): Environment {
  if (!ident) return {};
  return {
    [`GIT_${role}_NAME`]: ident.name,
    [`GIT_${role}_EMAIL`]: ident.email,
    ...(ident.date && { [`GIT_${role}_DATE`]: ident.date }),
  };
}
