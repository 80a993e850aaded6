import { Failure } from '../../../shared/errors/failure.ts';

// A request's title and description as one Markdown text. `git pr edit` opens this text in the editor, and the server
// offers it over rsync as `<number>.md`.

/** The parts of a request that can be edited as Markdown. */
interface RequestMarkdownFields {
  readonly title: string;
  readonly description: string;
}

/** Returns the title as a heading, followed by the description. */
export function formatRequestMarkdown({ title, description }: RequestMarkdownFields): string {
  return description ? `# ${title}\n\n${description}\n` : `# ${title}\n`;
}

/** Parses what `formatRequestMarkdown` writes. `sourceName` names the text in the error about a missing heading. */
export function parseRequestMarkdown(text: string, sourceName: string): RequestMarkdownFields {
  const [heading = '', ...bodyLines] = text.trimStart().split('\n');
  const title = /^#[^\S\n]+(\S.*)/s.exec(heading)?.[1]?.trimEnd();
  if (title === undefined) throw new Failure(`${sourceName} must start with the title, as '# Title'`);
  // Only blank lines are skipped, because the indentation of the first line has a meaning in Markdown.
  const start = bodyLines.findIndex((line) => line.trim() !== '');
  return { title, description: start === -1 ? '' : bodyLines.slice(start).join('\n').trimEnd() };
}
