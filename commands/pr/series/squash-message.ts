import type { Oid } from '../../../shared/git/refs.ts';
import { answer, type ScratchRepository } from '../../../shared/git/scratch.ts';

export interface SquashedCommit {
  readonly name: string;
  readonly email: string;
  readonly subject: string;
  /** Without its trailers. */
  readonly body: string;
  readonly trailers: readonly string[];
}

interface Parts {
  readonly title: string;
  readonly description: string;
  /** The address of the squashed commit's author. */
  readonly email: string;
  readonly commits: readonly SquashedCommit[];
  readonly reviews: readonly SquashedCommit[];
  /** Trailers from replies that hold for every patch. */
  readonly offered: readonly string[];
}

/** These count as trailers in any paragraph; git looks only at the last. */
const KNOWN_TRAILER = /^(Signed-off-by|Co-authored-by|Fixes): \S/i;
/** What is said of one patch does not hold for all of them as one. */
const ABOUT_ONE_PATCH = /^((Reviewed|Acked|Tested)-by|Change-Id):/i;

/** The commits that `head` has and `tip` lacks, oldest first, less merges. */
export async function commitsToSquash(scratch: ScratchRepository, tip: Oid, head: Oid): Promise<SquashedCommit[]> {
  const fields = ['%an', '%ae', '%s', '%b', '%(trailers:only,unfold)', '%(trailers)'];
  const options = ['--reverse', '--topo-order', '--no-merges', '--encoding=UTF-8', '-z'];
  const output = await answer(scratch, ['log', ...options, `--format=${fields.join('%x00')}`, `${tip}..${head}`, '--']);
  const values = output.split('\0');
  return Array.from({ length: Math.floor(values.length / fields.length) }, (_, index) => {
    const start = index * fields.length;
    const [name = '', email = '', subject = '', body = '', unfolded = '', block = ''] = values.slice(
      start,
      start + fields.length,
    );
    const last = unfolded.split('\n').filter(Boolean);
    const inBlock = new Set(
      block.split('\n').filter((line) => line.trim() && last.some((one) => one.includes(line.trim()))),
    );
    const lines = body.split('\n').filter((line) => !inBlock.has(line));
    const text = lines.filter((line) => !KNOWN_TRAILER.test(line)).join('\n');
    return {
      name,
      email,
      subject,
      body: text.trim(),
      trailers: [...lines.filter((line) => KNOWN_TRAILER.test(line)), ...last],
    };
  });
}

/** The message of a squashed request. Without a description, the commits' own messages take its place. */
export function squashMessage({ title, description, email, commits, reviews, offered }: Parts): {
  message: string;
  warnings: string[];
} {
  const own = commits.map(({ subject, body }) =>
    commits.length === 1 && subject === title ? body : `* ${subject}\n\n${body}`.trim(),
  );
  const text = description.trim() ? description.trimEnd() : commits.some(({ body }) => body) ? own.join('\n\n') : '';
  const carried = [...commits, ...reviews]
    .flatMap(({ trailers }) => trailers)
    .filter((line) => !ABOUT_ONE_PATCH.test(line) || commits.every(({ trailers }) => trailers.includes(line)));
  const others = commits
    .filter((one) => one.email !== email)
    .map((one) => `Co-authored-by: ${one.name} <${one.email}>`);
  const lines = text.split('\n');
  const trailers = [...new Set([...others, ...carried, ...offered])].filter((line) => !lines.includes(line));
  const gap = KNOWN_TRAILER.test(lines.at(-1) ?? '') ? '\n' : '\n\n';
  const rest = [text, trailers.join('\n')].filter(Boolean).join(gap);
  const dropsText = commits.some(({ body }) => !text.includes(body));
  return {
    message: `${[title, rest].filter(Boolean).join('\n\n')}\n`,
    warnings: dropsText
      ? ["the description takes the place of the commits' own messages; only their trailers are kept"]
      : [],
  };
}
