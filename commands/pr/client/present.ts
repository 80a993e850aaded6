import type { ExitCode } from '../../../shared/errors/failure.ts';
import { hint, sayJson, warn } from '../../../shared/terminal/output.ts';
import { page } from '../../../shared/terminal/pager.ts';
import type { Change, Params } from '../operations/calls.ts';
import type { Outcome } from '../operations/results.ts';
import type { Report } from '../render/parts.ts';
import { outcomeReport } from '../render/reports.ts';
import { atPlace } from './place.ts';

export async function present<T>(result: T, json: boolean | undefined, report: (result: T) => Report): Promise<void> {
  if (json) return sayJson(result);
  const { lines, warnings = [], hints = [] } = report(result);
  await page(lines);
  for (const warning of warnings) warn(warning);
  hint(...hints);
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
