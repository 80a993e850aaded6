import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { atPlace, placeOptions, requestOperand } from './client/place.ts';
import { present } from './client/present.ts';
import { history, SUMMARIES } from './options.ts';
import { detailReport } from './render/detail.ts';

export const show = command({
  name: 'show',
  summary: SUMMARIES.show,
  options: { history, ...placeOptions, json },
  operands: { request: requestOperand },
  run: (values) =>
    atPlace(values, async ({ keeper, request }) => {
      const detail = await keeper.call('show', { request: await request() });
      await present(detail, values.json, () => detailReport(detail, values.history));
    }),
});
