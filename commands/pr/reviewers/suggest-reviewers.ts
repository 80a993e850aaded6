import { decodeText } from '../../../shared/files/decode-text.ts';
import type { Repository } from '../../../shared/git/exec/run.ts';
import { readBlobs } from '../../../shared/git/exec/run-bytes.ts';
import { listAuthorsOfPaths } from '../../../shared/git/objects/recent-changes.ts';
import type { Ident } from '../../../shared/git/patches/apply-mbox.ts';
import type { Oid } from '../../../shared/git/refs/refs.ts';
import {
  changedPathsOf,
  decodeDiffText,
  type FileDiff,
  hunkLinesOf,
} from '../../../shared/requests/patches/parse-diff.ts';
import { formatCount } from '../../../shared/text/phrases.ts';
import { CODEOWNERS_PATHS, findCodeOwners } from './codeowners.ts';
import { findMaintainers } from './maintainers.ts';
import {
  mergeCandidates,
  type ReviewerCandidate,
  type SuggestedReviewer,
  type TouchedCode,
} from './reviewer-candidates.ts';

/** The reviewers to ask for a change. `git pr reviewers --json` prints these fields. */
export interface ReviewerSuggestions {
  /** The paths that the change touches. */
  readonly paths: readonly string[];
  readonly reviewers: readonly SuggestedReviewer[];
  readonly warnings: readonly string[];
}

/** The texts of the files that name reviewers. A text is empty if its file does not exist. */
interface ReviewerFiles {
  readonly maintainers: string;
  readonly codeOwners: string;
  readonly warnings: readonly string[];
}

const MAINTAINERS_PATH = 'MAINTAINERS';
const MAX_SUGGESTED_AUTHORS = 5;

/** Returns the paths and the changed lines of a diff, for `suggestReviewers`. */
export function touchedCodeOf(files: readonly FileDiff[]): TouchedCode {
  const changedLines = hunkLinesOf(files).filter((line) => /^[+-]/.test(line));
  return {
    paths: [...new Set(changedPathsOf(files))],
    changedLines: changedLines.map((line) => decodeDiffText(line.slice(1))),
  };
}

/**
 * Suggests reviewers for a change from MAINTAINERS, CODEOWNERS and the history of its files. All three are read at the
 * tip of the target branch, so that a change cannot choose its own reviewers.
 */
export async function suggestReviewers(
  repository: Repository,
  targetTip: Oid,
  touched: TouchedCode,
  excludedAddresses: readonly string[],
): Promise<ReviewerSuggestions> {
  const [{ maintainers, codeOwners, warnings }, commitAuthors] = await Promise.all([
    readReviewerFiles(repository, targetTip),
    listAuthorsOfPaths(repository, targetTip, touched.paths),
  ]);
  const candidates = [
    ...findMaintainers(maintainers, touched),
    ...findCodeOwners(codeOwners, touched.paths),
    ...findFrequentAuthors(commitAuthors, excludedAddresses),
  ];
  return { paths: touched.paths, reviewers: mergeCandidates(candidates, excludedAddresses), warnings };
}

async function readReviewerFiles(repository: Repository, commit: Oid): Promise<ReviewerFiles> {
  const blobNames = [MAINTAINERS_PATH, ...CODEOWNERS_PATHS].map((path) => `${commit}:${path}`);
  const [maintainersBlob, ...codeOwnersBlobs] = await readBlobs(repository, blobNames);
  const warnings: string[] = [];
  const decodeFile = (path: string | undefined, bytes: Buffer | undefined): string => {
    if (path === undefined || bytes === undefined) return '';
    try {
      return decodeText(bytes, path);
    } catch {
      warnings.push(`${path} is not UTF-8, so it was read as Latin-1: check the names`);
      return bytes.toString('latin1').replace(/\r\n?/g, '\n');
    }
  };
  const codeOwnersIndex = codeOwnersBlobs.findIndex((blob) => blob.length > 0);
  return {
    maintainers: decodeFile(MAINTAINERS_PATH, maintainersBlob),
    codeOwners: decodeFile(CODEOWNERS_PATHS[codeOwnersIndex], codeOwnersBlobs[codeOwnersIndex]),
    warnings,
  };
}

/** Returns the people who wrote most of the commits. `commitAuthors` has one item for each commit. */
function findFrequentAuthors(
  commitAuthors: readonly Ident[],
  excludedAddresses: readonly string[],
): ReviewerCandidate[] {
  const excluded = new Set(excludedAddresses.map((address) => address.toLowerCase()));
  const authorsByAddress = new Map<string, { name: string; address: string; commitCount: number }>();
  for (const { name, email } of commitAuthors) {
    const key = email.toLowerCase();
    if (!email.includes('@') || excluded.has(key)) continue;
    const author = authorsByAddress.get(key) ?? { name, address: email, commitCount: 0 };
    author.commitCount++;
    authorsByAddress.set(key, author);
  }
  const mostFrequentFirst = [...authorsByAddress.values()].sort((a, b) => b.commitCount - a.commitCount);
  return mostFrequentFirst.slice(0, MAX_SUGGESTED_AUTHORS).map(({ name, address, commitCount }) => ({
    name,
    address,
    role: 'author',
    reason: `${commitCount} of ${formatCount(commitAuthors.length, 'commit')}`,
  }));
}
