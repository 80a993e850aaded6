import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { UsageError } from '../../shared/errors/failure.ts';
import { decodeText } from '../../shared/files/decode.ts';
import { collect } from '../../shared/process/bytes.ts';
import { atPlace, placeOptions, requestOperand } from './client/place.ts';
import { present } from './client/present.ts';
import { canEdit, commentOptions, givenText, withEdited } from './client/text.ts';
import type { Outcome } from './operations/results.ts';
import { editComment, SUMMARIES } from './options.ts';
import { outcomeReport } from './render/reports.ts';

export const comment = command({
  name: 'comment',
  summary: SUMMARIES.comment,
  details: [
    "The text is Markdown. Without -m, -F or words after the request, it is read from stdin, or on a terminal written in git's editor.",
  ],
  options: { ...commentOptions, edit: editComment, ...placeOptions, json },
  operands: {
    request: requestOperand,
    text: { many: true, summary: 'a short comment; it needs the request before it' },
  },
  run: (values) =>
    atPlace(values, async ({ keeper, ...place }) => {
      const [request, { edit }] = [await place.request(), values];
      const send = (text: string): Promise<Outcome> => keeper.call('comment', { request, text, edit });
      const written = async (): Promise<Outcome> => {
        if (!canEdit())
          throw new UsageError('there is no comment', "give it with '-m <text>', with '-F <file>' or on stdin");
        const { timeline } = await keeper.call('show', { request, brief: edit === undefined });
        return withEdited(timeline.find(({ id }) => id === edit)?.text ?? '', send);
      };
      const piped = async (): Promise<string | undefined> =>
        process.stdin.isTTY ? undefined : decodeText(await collect(process.stdin), 'the input') || undefined;
      const given = await givenText(values);
      if (given !== undefined && values.text.length > 0)
        throw new UsageError(`unexpected argument '${values.text[0]}'`);
      const text = given ?? (values.text.join(' ') || (await piped()));
      await present(await (text === undefined ? written() : send(text)), values.json, outcomeReport);
    }),
});
