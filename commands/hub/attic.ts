import { isEntryOfRef } from '../../shared/attic/find-entry.ts';
import { HubState } from '../../shared/attic/hub-state.ts';
import { type AtticEntry, atticEntries, recordRefOf } from '../../shared/attic/records.ts';
import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { summariesOf } from '../../shared/git/objects.ts';
import { readRefs, shortOid } from '../../shared/git/refs.ts';
import { loadContext, selectHub } from '../../shared/hub/context.ts';
import { ATTIC } from '../../shared/hub/refnames.ts';
import type { Line } from '../../shared/terminal/colour.ts';
import { formatTable, printHints, printJson } from '../../shared/terminal/output.ts';
import { styled } from '../../shared/terminal/text.ts';
import { ago, isoTime } from '../../shared/text/duration.ts';
import { completeBranches, hubOption, typedHub } from '../../shared/ui/hub-options.ts';
import { printPaged } from '../../shared/ui/pager.ts';

/** The command `git hub attic`. */
export const attic = command({
  name: 'attic',
  summary: 'list the tips that were rewritten or deleted, newest first',
  options: { hub: hubOption, json },
  operands: {
    ref: { summary: 'list only the old tips of this branch or tag, in backups too', complete: completeBranches },
  },
  async run({ ref, hub: hubName, json: asJson }) {
    const hub = await selectHub(await loadContext(), hubName);
    const { refs } = await HubState.open(hub);
    const summaries = await summariesOf(hub, ATTIC);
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
  const records = await readRefs(await typedHub(typed), ATTIC);
  return atticEntries(records).map(({ name }) => name);
}

function entryToJson({ name, ref, tip, time }: AtticEntry, subject: string): object {
  return { entry: name, ref, tip, time: isoTime(time), subject };
}

function formatEntryRow({ name, tip, time }: AtticEntry, subject: string): Line {
  return [name, styled('warn', shortOid(tip)), time ? ago(time) : '', subject];
}
