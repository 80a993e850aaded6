import pLimit from 'p-limit';
import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { Exit, Failure, messageOf, worstExitCode } from '../../shared/errors/failure.ts';
import type { BrokenHub } from '../../shared/jobs/broken-hubs.ts';
import { overallState } from '../../shared/status/hub-status.ts';
import type { OutputLine } from '../../shared/terminal/colour.ts';
import { printHints, printJson, printWarning } from '../../shared/terminal/output.ts';
import { printPaged } from '../../shared/ui/pager.ts';
import { type ChosenHubs, chooseHubs, hubsOperand, hubsOptions, readableHubs } from './arguments/choose-hubs.ts';
import { warnAboutEncryptedPeers } from './status/encryption.ts';
import { brokenHubJson, hubStatusJson } from './status/format-json.ts';
import { formatBrokenHub, formatHubStatus, hintsForHubStatus } from './status/format-text.ts';
import { type InspectedHub, inspectHub } from './status/inspect-hub.ts';

/** What was found out about the chosen hubs. */
interface Inspection {
  readonly inspected: readonly InspectedHub[];
  /** The hubs whose inspection threw an error. */
  readonly failed: readonly BrokenHub[];
}

/**
 * With more hubs than this, worktrees are not looked at. That starts several processes for each, which would be slow.
 */
const MAX_HUBS_FOR_WORKTREE_CHECK = 25;
const MAX_PARALLEL_HUBS = 8;

/** `git relay status`: shows the state of each peer, backup and job, without using the network. */
export const status = command({
  name: 'status',
  summary: 'show the state of each peer, backup and job',
  details: [
    'It uses no network: it compares the hub with what each peer had when it last answered. Outside a repository it shows every hub. It exits 3 if anything needs attention.',
  ],
  options: { ...hubsOptions, json: jsonOption },
  operands: { hubs: hubsOperand },
  async run(values) {
    const chosen = await chooseHubs(values, 'all');
    const checksWorktrees = chosen.hubs.length <= MAX_HUBS_FOR_WORKTREE_CHECK;
    const { inspected, failed } = await inspectHubs(chosen, checksWorktrees);

    // A hub that was recreated without its jobs is broken, and can still be inspected. It is listed only once.
    const broken = [...(chosen.check?.broken ?? []), ...failed];
    const inspectedNames = new Set(inspected.map(({ hub }) => hub.name));
    const uninspected = broken.filter(({ name }) => !inspectedNames.has(name));

    if (values.json) {
      printJson([...inspected.map((status) => hubStatusJson(status, broken)), ...uninspected.map(brokenHubJson)]);
    } else {
      await printBlocks([...inspected.map(formatHubStatus), ...uninspected.map(formatBrokenHub)]);
      printHints(...new Set(inspected.flatMap((status) => hintsForHubStatus(status, chosen))));
      await warnAboutEncryptedPeers(
        inspected.map(({ hub }) => hub),
        chosen.context.config,
      );
      if (!checksWorktrees)
        printHints("with this many hubs, uncommitted work is not checked; 'git scan unsaved' lists it");
      if (inspected.length === 0 && uninspected.length === 0) printFirstSteps();
    }

    if (failed.length > 0) return Exit.failed;
    const needsAttention = inspected.some((status) => overallState(status) !== 'ok');
    return worstExitCode([chosen.code, needsAttention ? Exit.partly : Exit.done]);
  },
});

/** Inspects the hubs, and warns of each that fails. If only one hub was asked for, its error is thrown instead. */
async function inspectHubs(chosen: ChosenHubs, checksWorktrees: boolean): Promise<Inspection> {
  const isSingleHub = !chosen.check && chosen.hubs.length === 1;
  const failed: BrokenHub[] = [];
  const results = await pLimit(MAX_PARALLEL_HUBS).map(readableHubs(chosen), async (hub) => {
    try {
      return await inspectHub(hub, chosen.context, checksWorktrees);
    } catch (error) {
      if (isSingleHub) throw error;
      printWarning(`${hub.name}: ${messageOf(error)}`);
      failed.push({ name: hub.name, path: hub.gitDir, problem: new Failure(messageOf(error)).withCause(error) });
      return undefined;
    }
  });
  return { inspected: results.filter((result) => result !== undefined), failed };
}

/** Prints groups of lines, with an empty line between them. */
function printBlocks(blocks: readonly OutputLine[][]): Promise<void> {
  const emptyLine: OutputLine = [];
  return printPaged(blocks.flatMap((lines, index) => (index === 0 ? lines : [emptyLine, ...lines])));
}

function printFirstSteps(): void {
  printHints(
    "this machine has no hubs yet; run 'git hub init' in a repository to back it up",
    "or see what is at risk with 'git scan unsaved', and back it all up with 'git scan adopt --all --host <ssh-host>'",
  );
}
