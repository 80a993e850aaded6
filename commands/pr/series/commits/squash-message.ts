import type { Oid } from '../../../../shared/git/refs/refs.ts';
import { gitInScratch, type ScratchRepository } from '../../../../shared/git/temp-repo/scratch-repository.ts';

/** The author and message of one of the commits that `git pr merge --squash` combines. */
export interface SquashedCommit {
  readonly name: string;
  readonly email: string;
  readonly subject: string;
  /** The message below the subject, without its trailers. */
  readonly body: string;
  readonly trailers: readonly string[];
}

interface SquashMessageInput {
  /** The request's title and description. */
  readonly title: string;
  readonly description: string;
  /** The address of the new commit's author. The other authors become co-authors. */
  readonly email: string;
  readonly commits: readonly SquashedCommit[];
  /** The review commits, of which only trailers are kept. */
  readonly reviews: readonly SquashedCommit[];
  /** The trailers that replies by mail have added to every patch, and those of the approvers. */
  readonly replyTrailers: readonly string[];
}

/** These lines count as trailers in any paragraph of a message, although git looks only at the last paragraph. */
const WELL_KNOWN_TRAILER = /^(Signed-off-by|Co-authored-by|Fixes): \S/i;
/** These trailers are about one commit, so they hold for the squashed commit only if every commit has them. */
const PER_COMMIT_TRAILER = /^((Reviewed|Acked|Tested)-by|Change-Id):/i;

/** The fields that `parseSquashedCommit` takes, in order. */
const LOG_FIELDS = ['%an', '%ae', '%s', '%b', '%(trailers:only,unfold)', '%(trailers)'];

/** Returns the commits in `tip..head`, oldest first and without merges. */
export async function listCommitsToSquash(scratch: ScratchRepository, tip: Oid, head: Oid): Promise<SquashedCommit[]> {
  const options = ['--reverse', '--topo-order', '--no-merges', '--encoding=UTF-8', '-z'];
  const format = `--format=${LOG_FIELDS.join('%x00')}`;
  const values = (await gitInScratch(scratch, ['log', ...options, format, `${tip}..${head}`, '--'])).split('\0');
  const commits: SquashedCommit[] = [];
  for (let end = LOG_FIELDS.length; end <= values.length; end += LOG_FIELDS.length)
    commits.push(parseSquashedCommit(values.slice(end - LOG_FIELDS.length, end)));
  return commits;
}

/**
 * Returns the message for a squashed request: its title, its description or else the commits' own messages, and the
 * trailers. There is a warning if the description replaces text that the commits had.
 */
export function buildSquashMessage(input: SquashMessageInput): { message: string; warnings: string[] } {
  const { title, description, commits } = input;
  const text = description.trim() ? description.trimEnd() : joinCommitMessages(commits, title);
  const textLines = text.split('\n');
  const trailers = collectTrailers(input).filter((trailer) => !textLines.includes(trailer));
  // git reads trailers only in the last paragraph, so they join any that the text ends with.
  const separator = WELL_KNOWN_TRAILER.test(textLines.at(-1) ?? '') ? '\n' : '\n\n';
  const body = [text, trailers.join('\n')].filter(Boolean).join(separator);

  const warnings: string[] = [];
  if (commits.some((commit) => !text.includes(commit.body)))
    warnings.push("the description replaces the commits' own messages; only their trailers are kept");
  return { message: `${[title, body].filter(Boolean).join('\n\n')}\n`, warnings };
}

function parseSquashedCommit(fields: readonly string[]): SquashedCommit {
  const [name = '', email = '', subject = '', fullBody = '', unfoldedTrailers = '', trailerParagraph = ''] = fields;
  const gitTrailers = unfoldedTrailers.split('\n').filter(Boolean);
  // The paragraph may have other text among its trailers, and a trailer may be folded over several lines.
  const isPartOfTrailer = (line: string): boolean =>
    line.trim() !== '' && gitTrailers.some((trailer) => trailer.includes(line.trim()));
  const gitTrailerLines = new Set(trailerParagraph.split('\n').filter(isPartOfTrailer));

  const otherLines = fullBody.split('\n').filter((line) => !gitTrailerLines.has(line));
  const earlierTrailers = otherLines.filter((line) => WELL_KNOWN_TRAILER.test(line));
  const textLines = otherLines.filter((line) => !WELL_KNOWN_TRAILER.test(line));
  return { name, email, subject, body: textLines.join('\n').trim(), trailers: [...earlierTrailers, ...gitTrailers] };
}

/** Lists the commits with their messages. Returns an empty string if no commit has more than a subject. */
function joinCommitMessages(commits: readonly SquashedCommit[], title: string): string {
  if (!commits.some(({ body }) => body)) return '';
  const [onlyCommit] = commits;
  if (commits.length === 1 && onlyCommit?.subject === title) return onlyCommit.body;
  return commits.map(({ subject, body }) => `* ${subject}\n\n${body}`.trim()).join('\n\n');
}

function collectTrailers({ email, commits, reviews, replyTrailers }: SquashMessageInput): string[] {
  const coAuthors = commits
    .filter((commit) => commit.email !== email)
    .map((commit) => `Co-authored-by: ${commit.name} <${commit.email}>`);
  const isOnEveryCommit = (trailer: string): boolean => commits.every(({ trailers }) => trailers.includes(trailer));
  const commitTrailers = [...commits, ...reviews]
    .flatMap(({ trailers }) => trailers)
    .filter((trailer) => !PER_COMMIT_TRAILER.test(trailer) || isOnEveryCommit(trailer));
  return [...new Set([...coAuthors, ...commitTrailers, ...replyTrailers])];
}
