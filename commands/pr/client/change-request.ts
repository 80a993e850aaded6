import type { ExitCode } from '../../../shared/errors/failure.ts';
import type { CallParams, ChangeCallName } from '../operations/calls.ts';
import type { ChangeOutcome } from '../operations/results.ts';
import { outcomeReport } from '../render/reports.ts';
import { writeResult } from '../render/write-result.ts';
import { type BackendChoice, withBackend } from './backend/with-backend.ts';
import { resolveRequestName } from './request-name.ts';
import { terminalOutput } from './terminal-output.ts';

/** Runs a command that consists of one change to one request, and prints the outcome. */
export function changeRequest<C extends ChangeCallName>(
  values: BackendChoice & { readonly json: boolean | undefined },
  call: C,
  params: Omit<CallParams<C>, 'request'>,
): Promise<ExitCode> {
  return withBackend(values, async (backend, context) => {
    const request = await resolveRequestName(backend, context, values.request);
    const outcome = await backend.call(call, { ...params, request } as CallParams<C>);
    await writeResult(terminalOutput, outcome as ChangeOutcome, values.json, outcomeReport);
  });
}
