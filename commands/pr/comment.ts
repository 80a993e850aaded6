import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { UsageError } from '../../shared/errors/failure.ts';
import { decodeText } from '../../shared/files/decode.ts';
import { collect } from '../../shared/process/bytes.ts';
import { backendOptions, withBackend } from './client/backend/with-backend.ts';
import { canOpenEditor, commentOptions, readTextOption, withEditedText } from './client/input/text.ts';
import { requestOperand, resolveRequestName } from './client/request-name.ts';
import { terminalOutput } from './client/terminal-output.ts';
import type { ChangeOutcome } from './operations/results.ts';
import { COMMAND_SUMMARIES, editCommentOption } from './options.ts';
import { outcomeReport } from './render/reports.ts';
import { writeResult } from './render/write-result.ts';

export const comment = command({
  name: 'comment',
  summary: COMMAND_SUMMARIES.comment,
  details: [
    "The text is Markdown. Without -m, -F or words after the request, it is read from stdin, or on a terminal written in git's editor.",
  ],
  options: { ...commentOptions, edit: editCommentOption, ...backendOptions, json },
  operands: {
    request: requestOperand,
    text: { many: true, summary: 'a short comment; it needs the request before it' },
  },
  run: (values) =>
    withBackend(values, async (backend, context) => {
      const [request, { edit }] = [await resolveRequestName(backend, context, values.request), values];
      const send = (text: string): Promise<ChangeOutcome> => backend.call('comment', { request, text, edit });
      const written = async (): Promise<ChangeOutcome> => {
        if (!canOpenEditor())
          throw new UsageError('there is no comment', "give it with '-m <text>', with '-F <file>' or on stdin");
        const { timeline } = await backend.call('show', { request, brief: edit === undefined });
        return withEditedText(timeline.find(({ id }) => id === edit)?.text ?? '', send);
      };
      const piped = async (): Promise<string | undefined> =>
        process.stdin.isTTY ? undefined : decodeText(await collect(process.stdin), 'the input') || undefined;
      const given = await readTextOption(values);
      if (given !== undefined && values.text.length > 0)
        throw new UsageError(`unexpected argument '${values.text[0]}'`);
      const text = given ?? (values.text.join(' ') || (await piped()));
      await writeResult(
        terminalOutput,
        await (text === undefined ? written() : send(text)),
        values.json,
        outcomeReport,
      );
    }),
});
