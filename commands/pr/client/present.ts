import type { ExitCode } from '../../../shared/errors/failure.ts';
import { printHints, printJson, printWarning } from '../../../shared/terminal/output.ts';
import { printPaged } from '../../../shared/ui/pager.ts';
import type { Change, Params } from '../operations/calls.ts';
import type { Outcome } from '../operations/results.ts';
import type { Report } from '../render/parts.ts';
import { outcomeReport } from '../render/reports.ts';
import { atPlace } from './place.ts';

export async function present<T>(result: T, json: boolean | undefined, report: (result: T) => Report): Promise<void> {
  if (json) return printJson(result);
  const { lines, warnings = [], hints = [] } = report(result);
  await printPaged(lines);
  for (const warning of warnings) printWarning(warning);
  printHints(...hints);
}

/** The whole of a command that makes one change to one request. */
export function change<C extends Change>(
  values: Parameters<typeof atPlace>[0] & { readonly json: boolean | undefined },
  call: C,
  params: Omit<Params<C>, 'request'>,
): Promise<ExitCode> {
  return atPlace(values, async ({ keeper, request }) => {
    const outcome = await keeper.call(call, { ...params, request: await request() } as Params<C>);
    await present(outcome as Outcome, values.json, outcomeReport);
  });
}
