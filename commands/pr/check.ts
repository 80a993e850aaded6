import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { Exit, UsageError } from '../../shared/errors/failure.ts';
import { backendOptions, withBackend } from './client/backend/with-backend.ts';
import { changeRequest } from './client/change-request.ts';
import { requestOperand, resolveRequestName } from './client/request-name.ts';
import { runCheck } from './client/run-check.ts';
import { terminalOutput } from './client/terminal-output.ts';
import {
  CHECK_DETAILS,
  COMMAND_SUMMARIES,
  checkOptions,
  checkParams,
  parsePositiveNumber,
  requireCheckName,
} from './options.ts';
import { outcomeReport } from './render/reports.ts';
import { writeResult } from './render/write-result.ts';
import { parseTimeLimit, TIME_LIMIT_DESCRIPTION } from './shell-command.ts';

const DEFAULT_TIMEOUT = '1h';

/** `git pr check`: reports the result of a check, or runs a command on a revision and reports that. */
export const check = command({
  name: 'check',
  summary: COMMAND_SUMMARIES.check,
  details: [
    ...CHECK_DETAILS,
    "With --run, the revision (by default the current one) is applied in a temporary worktree, and the command runs there. That runs the contributor's code on this machine, as you. The result is recorded with the end of the output, which everybody who can read the request sees. If the check fails, the exit status is 1.",
  ],
  options: {
    ...checkOptions,
    run: { value: 'command', summary: 'run this shell command, and report its result' },
    timeout: { value: 'time', summary: `stop that command after this long; ${DEFAULT_TIMEOUT} by default` },
    ...backendOptions,
    json: jsonOption,
  },
  operands: { request: requestOperand },
  async run(values) {
    const { run: script, timeout } = values;
    if (script === undefined) {
      if (timeout !== undefined) throw new UsageError("'--timeout' goes with '--run'");
      return changeRequest(values, 'check', checkParams(values));
    }
    if (values.pass || values.fail || values.pending) throw new UsageError("give either '--run' or a result");
    if (script.trim() === '') throw new UsageError("the command for '--run' is empty");
    const timeoutMs = parseTimeLimit(timeout ?? DEFAULT_TIMEOUT);
    if (timeoutMs === undefined)
      throw new UsageError(`option '--timeout' takes ${TIME_LIMIT_DESCRIPTION}, not '${timeout}'`);
    const name = requireCheckName(values.name);
    const revision = parsePositiveNumber('rev', values.rev);
    const checkRun = { name, revision, script, timeoutMs, url: values.url, summary: values.message };

    let hasPassed = false;
    const code = await withBackend(values, async (backend, context) => {
      const request = await resolveRequestName(backend, context, values.request);
      const { outcome, state } = await runCheck(backend, context, request, checkRun);
      hasPassed = state === 'pass';
      await writeResult(terminalOutput, outcome, values.json, outcomeReport);
    });
    return hasPassed ? code : Exit.failed;
  },
});
