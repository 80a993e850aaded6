import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { atPlace, placeOptions } from './client/place.ts';
import { present } from './client/present.ts';
import { listOptions, listParams, SUMMARIES } from './options.ts';
import { listingReport } from './render/reports.ts';

export const ls = command({
  name: 'ls',
  summary: SUMMARIES.ls,
  options: { ...listOptions, ...placeOptions, json },
  operands: { repository: { summary: "another of the server's repositories" } },
  run: (values) =>
    atPlace(values, async ({ keeper }) => {
      const params = { ...listParams(values), repository: values.repository ?? keeper.repository };
      await present(await keeper.call('list', params), values.json, (listing) => listingReport(listing, params));
    }),
});
