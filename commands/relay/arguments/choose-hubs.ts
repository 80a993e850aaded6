import { Exit, type ExitCode, UsageError, worstExitCode } from '../../../shared/errors/failure.ts';
import { type CommandContext, loadContext, selectHub } from '../../../shared/hub/command-context.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { type BrokenHub, checkHubs, type HubCheck, hasReadError } from '../../../shared/jobs/broken-hubs.ts';
import { printHints, printWarning } from '../../../shared/terminal/output.ts';
import { completeHubs, hubOption } from '../../../shared/ui/hub-options.ts';

/** The options of a command that can work on several hubs. */
export const hubsOptions = { all: { summary: 'every hub of this machine' }, hub: hubOption } as const;

/** The operand of a command that can work on several hubs. */
export const hubsOperand = {
  label: 'hub',
  many: true,
  summary: "the hubs; by default, this repository's",
  complete: completeHubs,
} as const;

/** The values of `hubsOptions` and `hubsOperand` on a command line. */
interface HubArguments {
  readonly all: boolean | undefined;
  readonly hub: string | undefined;
  readonly hubs: readonly string[];
}

/** The hubs that a command is to work on. */
export interface ChosenHubs {
  readonly context: CommandContext;
  readonly hubs: readonly Hub[];
  /** False if the current directory chose the hub. Otherwise the commands in hints have to name it. */
  readonly areNamed: boolean;
  /** `Exit.partly` if a hub is missing, `Exit.failed` if one cannot be opened, and otherwise `Exit.done`. */
  readonly code: ExitCode;
  /** The check of all of this machine's hubs. It is set only if every hub was asked for. */
  readonly check?: HubCheck;
}

const MAX_HINTS = 4;

/**
 * Opens the hubs that the arguments name, or else the current repository's hub. `outsideRepository` says whether to
 * take every hub or to fail if there is neither a name nor a repository. Warns of broken hubs when it takes every hub.
 */
export async function chooseHubs(
  values: HubArguments,
  outsideRepository: 'all' | 'refuse' = 'refuse',
): Promise<ChosenHubs> {
  const names = new Set(values.hubs);
  if (values.hub !== undefined) names.add(values.hub);
  if (values.all && names.size > 0) throw new UsageError("give either '--all' or hubs, not both");

  const context = await loadContext();
  if (names.size > 0) {
    const hubs = await Promise.all([...names].map((name) => selectHub(context, name)));
    return { context, hubs, areNamed: true, code: Exit.done };
  }
  const isOutsideRepository = !context.repository && !context.insideHub;
  const wantsEveryHub = values.all || (isOutsideRepository && outsideRepository === 'all');
  if (!wantsEveryHub) return { context, hubs: [await selectHub(context)], areNamed: false, code: Exit.done };

  const check = await checkHubs(context.config);
  warnOfBrokenHubs(check.broken);
  const hasNoHubs = check.hubs.length === 0 && check.broken.length === 0;
  if (hasNoHubs && process.stderr.isTTY && outsideRepository === 'refuse') {
    printHints("this machine has no hubs; run 'git hub init' in a repository");
  }
  const codes = check.broken.map(({ name }) => (hasReadError(check, name) ? Exit.failed : Exit.partly));
  return { context, hubs: check.hubs, areNamed: true, code: worstExitCode(codes), check };
}

/** Returns the chosen hubs, without those whose jobs could not be read from their config. */
export function readableHubs({ hubs, check }: ChosenHubs): readonly Hub[] {
  return check ? hubs.filter(({ name }) => !hasReadError(check, name)) : hubs;
}

function warnOfBrokenHubs(broken: readonly BrokenHub[]): void {
  for (const { name, problem } of broken) printWarning(`${name}: ${problem.message}`);
  const hints = new Set(broken.flatMap(({ problem }) => problem.hints));
  printHints(...[...hints].slice(0, MAX_HINTS));
}
