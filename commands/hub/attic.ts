import { isEntryOfRef } from '../../shared/attic/find-entry.ts';
import { HubState } from '../../shared/attic/hub-state.ts';
import { type AtticEntry, atticEntries, recordRefOf } from '../../shared/attic/records.ts';
import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { readCommitSummaries } from '../../shared/git/objects/history-queries.ts';
import { readRefs, shortOid } from '../../shared/git/refs/refs.ts';
import { loadContext, selectHub } from '../../shared/hub/command-context.ts';
import { ATTIC } from '../../shared/hub/refnames.ts';
import type { OutputLine } from '../../shared/terminal/colour.ts';
import { printHints, printJson } from '../../shared/terminal/output.ts';
import { styled } from '../../shared/terminal/styled-text.ts';
import { formatTable } from '../../shared/terminal/table.ts';
import { formatIsoTime, formatTimeAgo } from '../../shared/text/duration.ts';
import { completeBranches, hubOption, openHubForCompletion } from '../../shared/ui/hub-options.ts';
import { printPaged } from '../../shared/ui/pager.ts';

/** The command `git hub attic`. */
export const attic = command({
  name: 'attic',
  summary: 'list the tips that were rewritten or deleted, newest first',
  options: { hub: hubOption, json: jsonOption },
  operands: {
    ref: { summary: 'list only the old tips of this branch or tag, in backups too', complete: completeBranches },
  },
  async run({ ref, hub: hubName, json: asJson }) {
    const hub = await selectHub(await loadContext(), hubName);
    const { refs } = await HubState.open(hub);
    const summaries = await readCommitSummaries(hub, ATTIC);
    const subjectOf = (entry: AtticEntry): string => summaries.get(recordRefOf(entry))?.subject ?? '';
    const entries = atticEntries(refs).filter((entry) => ref === undefined || isEntryOfRef(entry, ref));

    if (asJson) return printJson(entries.map((entry) => entryToJson(entry, subjectOf(entry))));
    if (entries.length === 0)
      return printHints(ref ? `the attic holds nothing of '${ref}'` : 'the attic holds nothing');
    await printPaged(formatTable(entries.map((entry) => formatEntryRow(entry, subjectOf(entry)))));
    if (process.stdout.isTTY) printHints("restore one with 'git hub restore <entry>'");
  },
});

/** Completes the names of the attic entries in the hub that the command line selects. */
export async function completeAtticEntries(typed: readonly string[]): Promise<string[]> {
  const records = await readRefs(await openHubForCompletion(typed), ATTIC);
  return atticEntries(records).map(({ name }) => name);
}

function entryToJson({ name, ref, tip, time }: AtticEntry, subject: string): object {
  return { entry: name, ref, tip, time: formatIsoTime(time), subject };
}

function formatEntryRow({ name, tip, time }: AtticEntry, subject: string): OutputLine {
  return [name, styled('warn', shortOid(tip)), time ? formatTimeAgo(time) : '', subject];
}
