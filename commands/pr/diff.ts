import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { atPlace, placeOptions, requestOperand } from './client/place.ts';
import { present } from './client/present.ts';
import { diffOptions, diffParams, SUMMARIES } from './options.ts';
import { differenceReport } from './render/reports.ts';

export const diff = command({
  name: 'diff',
  summary: SUMMARIES.diff,
  details: [
    "It is for reading. The older revision's reviews are compared only if the newer one has taken them along. 'git pr print' gives patches that can be applied.",
  ],
  options: { ...diffOptions, ...placeOptions, json },
  operands: { request: requestOperand },
  run: (values) =>
    atPlace(values, async ({ keeper, request }) => {
      const difference = await keeper.call('diff', { request: await request(), ...diffParams(values) });
      await present(difference, values.json, differenceReport);
    }),
});
