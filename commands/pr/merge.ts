import { command } from '../../shared/cli/command.ts';
import { dryRun, json } from '../../shared/cli/options.ts';
import { currentUser } from '../../shared/git/user.ts';
import { checkEdits } from './client/edits.ts';
import { atPlace, placeOptions, requestOperand } from './client/place.ts';
import { present } from './client/present.ts';
import { checkedOut, mergeWarnings, refuseUnseen } from './client/seen.ts';
import { mergeOptions, mergeParams, SUMMARIES } from './options.ts';
import { outcomeReport } from './render/reports.ts';

export const merge = command({
  name: 'merge',
  summary: SUMMARIES.merge,
  details: [
    'It applies the series and its reviews in the hub or on the server, keeps their authors, and relays. Your own branch gets the commits with the next pull. A conflict changes nothing, and so does an open remark.',
    "If you have checked the request out and a newer revision has arrived, it refuses until you check that out or name it with '--rev'.",
  ],
  options: { ...mergeOptions, 'dry-run': dryRun, ...placeOptions, json },
  operands: { request: requestOperand },
  run: (values) =>
    atPlace(values, async ({ context, keeper, ...place }) => {
      const request = await place.request();
      const params = { request, ...mergeParams(values), committer: await currentUser() };
      let detail = await keeper.call('show', { request, brief: true });
      // Peers may have moved the branch. A revision that they bring along is one that nobody here has seen.
      const revision = params.revision ?? detail.revision;
      if (keeper.mayLag && !params.dryRun) {
        await keeper.catchUp();
        detail = await keeper.call('show', { request, brief: true });
      }
      const local = await checkedOut(context, detail);
      if (params.revision === undefined && detail.status !== 'closed') refuseUnseen(local, detail, 'merge');
      const warnings = await mergeWarnings(context, local, detail);
      if (params.squash && detail.status === 'open')
        warnings.push(...checkEdits(context, detail, params.revision !== undefined));
      const outcome = await keeper.call('merge', { ...params, revision });
      await present({ ...outcome, warnings: [...warnings, ...outcome.warnings] }, values.json, outcomeReport);
    }),
});
