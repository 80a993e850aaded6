import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { UsageError } from '../../shared/errors/failure.ts';
import { printNotice } from '../../shared/terminal/output.ts';
import { completeBranches } from '../../shared/ui/hub-options.ts';
import { backendOptions, withBackend } from './client/backend/with-backend.ts';
import { changeRequest } from './client/change-request.ts';
import { canOpenEditor, descriptionOptions, readTextOption, withEditedText } from './client/input/text.ts';
import { requestOperand, resolveRequestName } from './client/request-name.ts';
import { terminalOutput } from './client/terminal-output.ts';
import { COMMAND_SUMMARIES, targetOption } from './options.ts';
import { outcomeReport } from './render/reports.ts';
import { writeResult } from './render/write-result.ts';
import { formatRequestMarkdown, parseRequestMarkdown } from './series/request-markdown.ts';

/** `git pr edit`: changes a request's title, description or target, from the options or in the editor. */
export const edit = command({
  name: 'edit',
  summary: COMMAND_SUMMARIES.edit,
  details: ["Without options it opens git's editor on the title, as a '# ' heading, and the description below it."],
  options: {
    title: { short: 't', value: 'title', summary: 'the new title' },
    ...descriptionOptions,
    target: { ...targetOption, complete: completeBranches },
    ...backendOptions,
    json: jsonOption,
  },
  operands: {
    request: requestOperand,
    words: { label: 'title', many: true, summary: 'the new title, as with --title' },
  },
  async run(values) {
    if (values.title !== undefined && values.words.length > 0)
      throw new UsageError(`unexpected argument '${values.words[0]}'`);
    const given = {
      title: values.title ?? (values.words.join(' ') || undefined),
      description: await readTextOption(values),
      target: values.target,
    };
    if (Object.values(given).some((value) => value !== undefined)) return changeRequest(values, 'edit', given);
    if (!canOpenEditor()) throw new UsageError('give a new title or description');

    return withBackend(values, async (backend, context) => {
      const request = await resolveRequestName(backend, context, values.request);
      const before = await backend.call('show', { request, brief: true });
      await withEditedText(formatRequestMarkdown(before), async (text) => {
        const { title, description } = parseRequestMarkdown(text, 'the text');
        const changes = {
          ...(title !== before.title && { title }),
          ...(description !== before.description && { description }),
        };
        if (Object.keys(changes).length === 0) return printNotice('nothing changed');
        const outcome = await backend.call('edit', { request, ...changes });
        await writeResult(terminalOutput, outcome, values.json, outcomeReport);
      });
    });
  },
});
