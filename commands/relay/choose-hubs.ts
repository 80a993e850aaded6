import { Exit, type ExitCode, UsageError, worstExitCode } from '../../shared/errors/failure.ts';
import { type Context, loadContext, selectHub } from '../../shared/hub/context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { checkHubs, type HubCheck } from '../../shared/jobs/broken-hubs.ts';
import { printHints, printWarning } from '../../shared/terminal/output.ts';
import { completeHubs, hubOption } from '../../shared/ui/hub-options.ts';

export const hubsOptions = { all: { summary: 'every hub of this machine' }, hub: hubOption } as const;
export const hubsOperand = {
  label: 'hub',
  many: true,
  summary: "the hubs; by default, this repository's",
  complete: completeHubs,
} as const;

const MOST_HINTS = 4;

export interface Chosen {
  readonly context: Context;
  readonly hubs: readonly Hub[];
  /** Whether they were chosen by name rather than by the current directory. */
  readonly named: boolean;
  /** Says whether a hub is missing, or could not be opened. */
  readonly code: ExitCode;
  /** Set when every hub was asked for. */
  readonly check?: HubCheck;
}

export async function chooseHubs(
  values: {
    all: boolean | undefined;
    hub: string | undefined;
    hubs: readonly string[];
  },
  outside: 'all' | 'refuse' = 'refuse',
): Promise<Chosen> {
  const names = [...new Set([...values.hubs, ...(values.hub === undefined ? [] : [values.hub])])];
  if (values.all && names.length > 0) throw new UsageError("give either '--all' or hubs, not both");
  const context = await loadContext();
  const isOutside = names.length === 0 && !context.repository && !context.insideHub;
  if (!values.all && !(isOutside && outside === 'all')) {
    const hubs = await Promise.all(
      names.length > 0 ? names.map((name) => selectHub(context, name)) : [selectHub(context)],
    );
    return { context, hubs, named: names.length > 0, code: Exit.done };
  }
  const check = await checkHubs(context.config);
  for (const { name, problem } of check.broken) printWarning(`${name}: ${problem.message}`);
  printHints(...[...new Set(check.broken.flatMap(({ problem }) => problem.hints))].slice(0, MOST_HINTS));
  if (check.hubs.length + check.broken.length === 0 && process.stderr.isTTY && outside === 'refuse') {
    printHints("this machine has no hubs; run 'git hub init' in a repository");
  }
  const codes = check.broken.map(({ name }) => (check.seen.get(name)?.error === undefined ? Exit.partly : Exit.failed));
  return { context, hubs: check.hubs, named: true, code: worstExitCode(codes), check };
}
