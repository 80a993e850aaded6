import { command } from '../../shared/cli/command.ts';
import { dryRunOption, jsonOption } from '../../shared/cli/common-options.ts';
import { currentUser } from '../../shared/git/config/user.ts';
import { backendOptions, withBackend } from './client/backend/with-backend.ts';
import { findCheckedOutRevision, refuseUnseenRevision } from './client/branch/checked-out-revision.ts';
import { checkEditsSinceCheckout } from './client/branch/edit-count.ts';
import { warningsBeforeMerge } from './client/branch/merge-warnings.ts';
import { requestOperand, resolveRequestName } from './client/request-name.ts';
import { terminalOutput } from './client/terminal-output.ts';
import { COMMAND_SUMMARIES, mergeOptions, mergeParams } from './options.ts';
import { outcomeReport } from './render/reports.ts';
import { writeResult } from './render/write-result.ts';

/** `git pr merge`: applies a request to its target branch, in the hub or on the server. */
export const merge = command({
  name: 'merge',
  summary: COMMAND_SUMMARIES.merge,
  details: [
    'It applies the series and its reviews in the hub or on the server, keeps their authors, and relays. Your own branch gets the commits with the next pull. It refuses if there is a conflict or an open remark, if the request is a draft, or if it lacks an approval or a check that the repository requires.',
    "If you have checked the request out and a newer revision has arrived, it refuses until you check that out or name it with '--rev'.",
  ],
  options: { ...mergeOptions, 'dry-run': dryRunOption, ...backendOptions, json: jsonOption },
  operands: { request: requestOperand },
  run: (values) =>
    withBackend(values, async (backend, context) => {
      const request = await resolveRequestName(backend, context, values.request);
      const params = { request, ...mergeParams(values), committer: await currentUser() };
      let detail = await backend.call('show', { request, brief: true });
      // The hub fetches from its peers, which may have moved the branch. The revision is fixed before that, since the
      // user cannot have seen one that the fetch brings.
      const revision = params.revision ?? detail.revision;
      if (backend.hasPeers && !params.dryRun) {
        await backend.fetchFromPeers();
        detail = await backend.call('show', { request, brief: true });
      }
      const checkedOut = await findCheckedOutRevision(context, detail);
      if (params.revision === undefined && detail.status !== 'closed')
        refuseUnseenRevision(checkedOut, detail, 'merge');
      const warnings = await warningsBeforeMerge(context, checkedOut, detail);
      if (params.squash && detail.status === 'open')
        warnings.push(...checkEditsSinceCheckout(context, detail, params.revision !== undefined));
      const outcome = await backend.call('merge', { ...params, revision });
      await writeResult(
        terminalOutput,
        { ...outcome, warnings: [...warnings, ...outcome.warnings] },
        values.json,
        outcomeReport,
      );
    }),
});
