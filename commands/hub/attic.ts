import { HubState } from '../../shared/attic/hub-state.ts';
import { type AtticEntry, atticEntries } from '../../shared/attic/records.ts';
import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { Failure } from '../../shared/errors/failure.ts';
import { summariesOf } from '../../shared/git/objects.ts';
import { type Refs, readRefs, shortOid } from '../../shared/git/refs.ts';
import { loadContext, selectHub } from '../../shared/hub/context.ts';
import { ATTIC } from '../../shared/hub/refnames.ts';
import { formatTable, printHints, printJson } from '../../shared/terminal/output.ts';
import { styled } from '../../shared/terminal/text.ts';
import { ago, isoTime } from '../../shared/text/duration.ts';
import { completeBranches, hubOption, typedHub } from '../../shared/ui/hub-options.ts';
import { printPaged } from '../../shared/ui/pager.ts';

export const attic = command({
  name: 'attic',
  summary: 'list the tips that were rewritten or deleted, newest first',
  options: { hub: hubOption, json },
  operands: { ref: { summary: 'only those of this branch or tag, in backups too', complete: completeBranches } },
  async run(values) {
    const hub = await selectHub(await loadContext(), values.hub);
    const { refs } = await HubState.open(hub);
    const summaries = await summariesOf(hub, ATTIC);
    const subjectOf = ({ entry }: AtticEntry): string => summaries.get(ATTIC + entry)?.subject ?? '';
    const entries = atticEntries(refs).filter(({ ref }) => values.ref === undefined || isNamed(ref, values.ref));
    if (values.json) {
      return printJson(
        entries.map((found) => ({
          entry: found.entry,
          ref: found.ref,
          tip: found.tip,
          time: isoTime(found.time),
          subject: subjectOf(found),
        })),
      );
    }
    if (entries.length === 0) return printHints(`the attic holds nothing${values.ref ? ` of '${values.ref}'` : ''}`);
    await printPaged(
      formatTable(
        entries.map((found) => [
          found.entry,
          styled('warn', shortOid(found.tip)),
          found.time ? ago(found.time) : '',
          subjectOf(found),
        ]),
      ),
    );
    if (process.stdout.isTTY) printHints("get one back with 'git hub restore <entry>'");
  },
});

/** The entry with this name. The start of its name, or of its tip's id, will do if it leaves no doubt. */
export function findEntry(refs: Refs, text: string): AtticEntry | undefined {
  const name = text.replace(/^(refs\/)?attic\//, '');
  const entries = atticEntries(refs);
  const exact = entries.find(({ entry }) => entry === name);
  const MIN_LENGTH = 4;
  if (exact || name.length < MIN_LENGTH) return exact;
  const byName = entries.filter(({ entry }) => entry.startsWith(name));
  const byTip = entries.filter(({ tip }) => tip.startsWith(name));
  const found = [...byName, ...byTip];
  if (byName.length <= 1 && new Set(found.map(({ tip }) => tip)).size <= 1) return found[0];
  throw new Failure(`'${text}' could mean several attic entries`, ...found.slice(0, 5).map(({ entry }) => entry));
}

export async function completeEntries(typed: readonly string[]): Promise<string[]> {
  return atticEntries(await readRefs(await typedHub(typed), ATTIC)).map(({ entry }) => entry);
}

function isNamed(ref: string, name: string): boolean {
  const inBackup = ref.replace(/^refs\/backup\/[^/]+\/[^/]+\//, 'refs/');
  return ['', 'refs/', 'refs/heads/', 'refs/tags/'].some((prefix) => [ref, inBackup].includes(prefix + name));
}
