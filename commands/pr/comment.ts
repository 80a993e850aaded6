import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { UsageError } from '../../shared/errors/failure.ts';
import { decodeText } from '../../shared/files/decode-text.ts';
import { readStream } from '../../shared/process/read-stream.ts';
import type { RequestBackend } from './client/backend/request-backend.ts';
import { backendOptions, withBackend } from './client/backend/with-backend.ts';
import { canOpenEditor, commentOptions, readTextOption, withEditedText } from './client/input/text.ts';
import { requestOperand, resolveRequestName } from './client/request-name.ts';
import { terminalOutput } from './client/terminal-output.ts';
import type { ChangeOutcome } from './operations/results.ts';
import { COMMAND_SUMMARIES, editCommentOption } from './options.ts';
import { outcomeReport } from './render/reports.ts';
import { writeResult } from './render/write-result.ts';

/** `git pr comment`: adds a comment to a request, or edits one. */
export const comment = command({
  name: 'comment',
  summary: COMMAND_SUMMARIES.comment,
  details: [
    "The text is Markdown. Without -m, -F or words after the request, it is read from stdin, or on a terminal written in git's editor.",
  ],
  options: { ...commentOptions, edit: editCommentOption, ...backendOptions, json: jsonOption },
  operands: {
    request: requestOperand,
    text: { many: true, summary: 'a short comment; it needs the request before it' },
  },
  run: (values) =>
    withBackend(values, async (backend, context) => {
      const request = await resolveRequestName(backend, context, values.request);
      const { edit } = values;
      const optionText = await readTextOption(values);
      if (optionText !== undefined && values.text.length > 0)
        throw new UsageError(`unexpected argument '${values.text[0]}'`);
      const text = optionText ?? (values.text.join(' ') || (await readPipedText()));
      const outcome =
        text === undefined
          ? await commentInEditor(backend, request, edit)
          : await backend.call('comment', { request, text, edit });
      await writeResult(terminalOutput, outcome, values.json, outcomeReport);
    }),
});

/** Reads the text on stdin. Returns undefined if stdin is a terminal or is empty. */
async function readPipedText(): Promise<string | undefined> {
  if (process.stdin.isTTY) return undefined;
  return decodeText(await readStream(process.stdin), 'the input') || undefined;
}

/** Has the user write a comment in the editor, and sends it. `edit` is the id of an existing comment to start from. */
async function commentInEditor(
  backend: RequestBackend,
  request: string,
  edit: string | undefined,
): Promise<ChangeOutcome> {
  if (!canOpenEditor())
    throw new UsageError('there is no comment', "give it with '-m <text>', with '-F <file>' or on stdin");
  const { timeline } = await backend.call('show', { request, brief: edit === undefined });
  const currentText = timeline.find(({ id }) => id === edit)?.text ?? '';
  return withEditedText(currentText, (text) => backend.call('comment', { request, text, edit }));
}
