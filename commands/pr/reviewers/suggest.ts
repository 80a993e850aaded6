import { decodeText } from '../../../shared/files/decode.ts';
import { authorsOf } from '../../../shared/git/authors.ts';
import { readBlobs } from '../../../shared/git/bytes.ts';
import type { Oid } from '../../../shared/git/refs.ts';
import type { Repository } from '../../../shared/git/run.ts';
import { asUtf8, type FileDiff } from '../../../shared/requests/diff.ts';
import { formatCount } from '../../../shared/text/phrases.ts';
import { type Candidate, type Reviewer, shortlist, type Touched } from './candidate.ts';
import { CODEOWNERS_PLACES, codeOwnersOf } from './codeowners.ts';
import { maintainersOf } from './maintainers.ts';

export interface Suggested {
  readonly paths: readonly string[];
  readonly reviewers: readonly Reviewer[];
  readonly warnings: readonly string[];
}

const MOST_AUTHORS = 5;

export function touchedBy(files: readonly FileDiff[]): Touched {
  const lines = files.flatMap(({ hunks }) => hunks.flatMap((hunk) => hunk.lines));
  return {
    paths: [...new Set(files.flatMap(({ from, to }) => [from ?? [], to ?? []].flat()))],
    changedLines: lines.filter((line) => /^[+-]/.test(line)).map((line) => asUtf8(line.slice(1))),
  };
}

/** Goes by the files and the history at `tip`, the target branch: a change does not choose its own reviewers. */
export async function suggestReviewers(
  repository: Repository,
  tip: Oid,
  touched: Touched,
  except: readonly string[],
): Promise<Suggested> {
  const places = ['MAINTAINERS', ...CODEOWNERS_PLACES];
  const [blobs, authors] = await Promise.all([
    readBlobs(
      repository,
      places.map((place) => `${tip}:${place}`),
    ),
    authorsOf(repository, tip, touched.paths),
  ]);
  const warnings: string[] = [];
  const textAt = (index: number): string => {
    const bytes = blobs[index] ?? Buffer.alloc(0);
    try {
      return decodeText(bytes, 'it');
    } catch {
      warnings.push(`${places[index]} is not UTF-8, so it was read as Latin-1: check the names`);
      return bytes.toString('latin1').replace(/\r\n?/g, '\n');
    }
  };
  const owners = blobs.findIndex((blob, index) => index > 0 && blob.length > 0);

  const left = new Set(except.map((address) => address.toLowerCase()));
  const commits = new Map<string, { name: string; address: string; number: number }>();
  for (const { name, email } of authors.filter(({ email }) => email.includes('@') && !left.has(email.toLowerCase()))) {
    const known = commits.get(email.toLowerCase()) ?? { name, address: email, number: 0 };
    commits.set(email.toLowerCase(), { ...known, number: known.number + 1 });
  }
  const busiest = [...commits.values()].sort((a, b) => b.number - a.number).slice(0, MOST_AUTHORS);
  const candidates = [
    ...maintainersOf(textAt(0), touched),
    ...codeOwnersOf(textAt(owners), touched.paths),
    ...busiest.map(({ name, address, number }): Candidate => {
      return { name, address, role: 'author', reason: `${number} of ${formatCount(authors.length, 'commit')}` };
    }),
  ];
  return { paths: touched.paths, reviewers: shortlist(candidates, except), warnings };
}
