import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { UsageError } from '../../shared/errors/failure.ts';
import { printNotice } from '../../shared/terminal/output.ts';
import { atPlace, placeOptions, requestOperand } from './client/place.ts';
import { change, present } from './client/present.ts';
import { canEdit, descriptionOptions, givenText, withEdited } from './client/text.ts';
import { SUMMARIES } from './options.ts';
import { outcomeReport } from './render/reports.ts';
import { readPage, writePage } from './series/request-page.ts';

export const edit = command({
  name: 'edit',
  summary: SUMMARIES.edit,
  details: ["Without options it opens git's editor on the title, as a '# ' heading, and the description below it."],
  options: {
    title: { short: 't', value: 'title', summary: 'the new title' },
    ...descriptionOptions,
    ...placeOptions,
    json,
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
      description: await givenText(values),
    };
    if (given.title !== undefined || given.description !== undefined) return change(values, 'edit', given);
    if (!canEdit()) throw new UsageError('give a new title or description');

    return atPlace(values, async ({ keeper, ...place }) => {
      const request = await place.request();
      const before = await keeper.call('show', { request, brief: true });
      await withEdited(writePage(before), async (text) => {
        const { title, description } = readPage(text, 'the text');
        const changes = {
          ...(title !== before.title && { title }),
          ...(description !== before.description && { description }),
        };
        if (Object.keys(changes).length === 0) return printNotice('nothing changed');
        await present(await keeper.call('edit', { request, ...changes }), values.json, outcomeReport);
      });
    });
  },
});
