import { command } from '../../shared/cli/command.ts';
import { dryRun, json } from '../../shared/cli/options.ts';
import { currentUser } from '../../shared/git/user.ts';
import { atPlace, placeOptions, requestOperand } from './client/place.ts';
import { present } from './client/present.ts';
import { mergeOptions, mergeParams, SUMMARIES } from './options.ts';
import { outcomeReport } from './render/reports.ts';

export const merge = command({
  name: 'merge',
  summary: SUMMARIES.merge,
  details: [
    'It applies the series and its reviews in the hub or on the server, keeps their authors, and relays. Your own branch gets the commits with the next pull. A conflict changes nothing, and so does a remark that still stands.',
  ],
  options: { ...mergeOptions, 'dry-run': dryRun, ...placeOptions, json },
  operands: { request: requestOperand },
  run: (values) =>
    atPlace(values, async ({ keeper, ...place }) => {
      const params = { request: await place.request(), ...mergeParams(values), committer: await currentUser() };
      if (!params.dryRun) {
        // Peers may have moved the branch. A revision that they bring along is one that nobody here has seen.
        params.revision ??= (await keeper.call('show', { request: params.request, brief: true })).revision;
        await keeper.catchUp();
      }
      await present(await keeper.call('merge', params), values.json, outcomeReport);
    }),
});
