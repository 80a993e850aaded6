import { atticEntries } from '../../shared/attic/records.ts';
import { describeBackup } from '../../shared/backup/describe.ts';
import { backupsIn } from '../../shared/backup/refs.ts';
import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { withTilde } from '../../shared/files/paths.ts';
import { summariesOf } from '../../shared/git/objects.ts';
import { headRef, readRefs, refsUnder, shortOid, shortRef } from '../../shared/git/refs.ts';
import { loadContext, selectHub } from '../../shared/hub/context.ts';
import { BACKUP, HEADS, TAGS } from '../../shared/hub/refnames.ts';
import { placeOf, sourcesOf } from '../../shared/hub/sources.ts';
import type { Line } from '../../shared/terminal/colour.ts';
import { formatTable, printJson } from '../../shared/terminal/output.ts';
import { styled } from '../../shared/terminal/text.ts';
import { ago, isoTime } from '../../shared/text/duration.ts';
import { formatCount } from '../../shared/text/phrases.ts';
import { completeHubs, hubOption } from '../../shared/ui/hub-options.ts';
import { printPaged } from '../../shared/ui/pager.ts';
import { peerJson, peerRow } from './peer/ls.ts';

const MOST_BRANCHES = 50;

export const show = command({
  name: 'show',
  summary: "show a hub's branches, peers and backups",
  options: { hub: hubOption, json },
  operands: { name: { summary: hubOption.summary, complete: completeHubs } },
  async run(values) {
    const hub = await selectHub(await loadContext(), values.name ?? values.hub);
    const [refs, head, tips, saved] = await Promise.all([
      readRefs(hub),
      headRef(hub),
      summariesOf(hub, HEADS),
      summariesOf(hub, BACKUP),
    ]);
    const branches = [...refsUnder(refs, HEADS)];
    const [tags, attic] = [refsUnder(refs, TAGS).size, atticEntries(refs).length];
    const backups = [...backupsIn(refs)].map(([name, parts]) => ({
      name,
      parts,
      source: sourcesOf(hub).find((source) => source.name === name),
      newest: [...parts.keys()].reduce(
        (time, part) => Math.max(time, saved.get(`${BACKUP}${name}/${part}`)?.time ?? 0),
        0,
      ),
    }));

    if (values.json) {
      return printJson({
        name: hub.name,
        path: hub.gitDir,
        head: head ?? null,
        branches: branches.map(([ref, tip]) => ({ name: shortRef(ref), tip })),
        tags,
        attic,
        peers: hub.peers.map(peerJson),
        backups: backups.map(({ name, parts, source, newest }) => ({
          name,
          path: source?.path ?? null,
          host: source?.host ?? null,
          newestCommit: isoTime(newest),
          refs: Object.fromEntries(parts),
        })),
      });
    }
    const timeOf = (ref: string): number => (ref === head ? Number.MAX_VALUE : (tips.get(ref)?.time ?? 0));
    const listed =
      branches.length > MOST_BRANCHES
        ? branches.toSorted(([a], [b]) => timeOf(b) - timeOf(a)).slice(0, MOST_BRANCHES)
        : branches;
    await printPaged([
      [
        styled('bold', hub.name),
        ` at ${withTilde(hub.gitDir)}: ${formatCount(tags, 'tag')}, ${formatCount(attic, 'attic entry', 'attic entries')}`,
      ],
      ...section(
        'branches',
        listed.map(([ref, tip]) => [
          `${ref === head ? '*' : ' '} ${shortRef(ref)}`,
          styled('warn', shortOid(tip)),
          tips.get(ref)?.subject ?? '',
        ]),
      ),
      ...(listed.length < branches.length
        ? [[`    and ${branches.length - listed.length} older ones; --json lists them all`]]
        : []),
      ...section('peers', hub.peers.map(peerRow)),
      ...section(
        'backups',
        backups.map(({ name, parts, source, newest }) => [
          styled('bold', name),
          describeBackup(parts.keys()),
          `newest commit ${ago(newest)}`,
          source ? placeOf(source) : '',
        ]),
      ),
    ]);
  },
});

function section(title: string, rows: readonly Line[]): Line[] {
  return rows.length === 0 ? [[], [`no ${title}`]] : [[], [`${title}:`], ...formatTable(rows, '  ')];
}
