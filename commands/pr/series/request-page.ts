import { Failure } from '../../../shared/errors/failure.ts';

// A request's title and description as one Markdown text: `1.md`, and what `git pr edit` puts in the editor.

export interface Page {
  readonly title: string;
  readonly description: string;
}

export function writePage({ title, description }: Page): string {
  return `# ${title}\n${description && `\n${description}\n`}`;
}

export function readPage(text: string, source: string): Page {
  const [heading = '', ...rest] = text.trimStart().split('\n');
  const title = /^#[^\S\n]+(\S.*)/s.exec(heading)?.[1]?.trimEnd();
  if (title === undefined) throw new Failure(`${source} must start with the title, as '# Title'`);
  const start = rest.findIndex((line) => line.trim() !== '');
  return { title, description: start === -1 ? '' : rest.slice(start).join('\n').trimEnd() };
}
