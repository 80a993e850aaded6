import { Exit, type ExitCode, messageOf, UsageError } from '../../shared/errors/failure.ts';
import { allHubs, type Context, loadContext, selectHub } from '../../shared/hub/context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { completeHubs, hubOption } from '../../shared/hub/options.ts';
import { hint, warn } from '../../shared/terminal/output.ts';

export const hubsOptions = { all: { summary: 'every hub of this machine' }, hub: hubOption } as const;
export const hubsOperand = {
  label: 'hub',
  many: true,
  summary: "the hubs; by default, this repository's",
  complete: completeHubs,
} as const;

export interface Chosen {
  readonly context: Context;
  readonly hubs: readonly Hub[];
  /** Whether they were chosen by name rather than by the current directory. */
  readonly named: boolean;
  /** Says whether a hub could not be opened. */
  readonly code: ExitCode;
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
  let code: ExitCode = Exit.done;
  const hubs = await allHubs(context.config, (name, error) => {
    warn(`${name}: ${messageOf(error)}`);
    code = Exit.failed;
  });
  if (hubs.length === 0 && code === Exit.done && process.stderr.isTTY)
    hint("this machine has no hubs; run 'git hub init' in a repository");
  return { context, hubs, named: true, code };
}
