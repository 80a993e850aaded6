import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { printHints } from '../../shared/terminal/output.ts';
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
      const listing = await keeper.call('list', params);
      await present(listing, values.json, () => listingReport(listing, params));
      if (keeper.mayLag && listing.total === 0 && !values.json) printHints("'git relay sync' brings in those of peers");
    }),
});
