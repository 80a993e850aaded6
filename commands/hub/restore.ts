import { dirname } from 'node:path';
import { afterHubChange } from '../../shared/after-change/after-hub-change.ts';
import { HubState } from '../../shared/attic/hub-state.ts';
import { describeBackup } from '../../shared/backup/describe.ts';
import { backupsIn } from '../../shared/backup/refs.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRun } from '../../shared/cli/options.ts';
import { Failure, UsageError } from '../../shared/errors/failure.ts';
import { listRepository } from '../../shared/git/list-repository.ts';
import { copyObjects, summariesOf } from '../../shared/git/objects.ts';
import { headRef, isBranchName, type Refs, readRefs, shortOid, shortRef, updateRefs } from '../../shared/git/refs.ts';
import { runScriptHere } from '../../shared/git/scripts.ts';
import { checkOutHead, resolveCommit, storeStash, type WorkingRepository } from '../../shared/git/working.ts';
import { loadContext, selectHub, usesHub } from '../../shared/hub/context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { ATTIC, BACKUP, HEADS } from '../../shared/hub/refnames.ts';
import { handBackLfs } from '../../shared/lfs/working.ts';
import { printHints, printLine, printWarning } from '../../shared/terminal/output.ts';
import { listFirstFew } from '../../shared/text/phrases.ts';
import { hubOption, typedHub } from '../../shared/ui/hub-options.ts';
import { completeEntries, findEntry } from './attic.ts';
import { type Placement, place, type Saved } from './placement.ts';

export const restore = command({
  name: 'restore',
  summary: 'get back an attic entry, a whole backup, or one ref of a backup',
  details: [
    "In a working repository of the hub, branches, tags and stash entries come back there. Nothing is overwritten: a name that is taken becomes 'restored/<name>'.",
    'Anywhere else it makes a shared branch in the hub, which the next sync gives to every peer.',
  ],
  options: { as: { value: 'branch', summary: 'the new branch' }, hub: hubOption, 'dry-run': dryRun },
  operands: {
    what: {
      label: 'entry-or-backup',
      required: true,
      summary: "from 'git hub attic' or 'git hub show'",
      complete: completeRestorable,
    },
  },
  async run({ what, as, hub: name, 'dry-run': dry }) {
    if (as !== undefined && !(await isBranchName(as))) throw new UsageError(`'${as}' cannot name a branch`);
    const context = await loadContext();
    const hub = await selectHub(context, name);
    const state = await HubState.open(hub, { dryRun: dry });
    const saved = findSaved(state.refs, what);
    if (as !== undefined && saved.length > 1) {
      throw new UsageError(
        `'--as' takes one ref, and '${what}' has ${saved.length}`,
        `name one, such as '${saved[0]?.from.slice(BACKUP.length)}'`,
      );
    }
    const tip = as === undefined ? undefined : await resolveCommit(hub, saved[0]?.oid ?? '');
    if (as !== undefined && tip === undefined) throw new Failure(`'${what}' is not a commit, so it cannot be a branch`);
    const wanted = saved.map((one) => ({ ...one, oid: tip ?? one.oid }));

    const repository = usesHub(context, hub.gitDir) ? context.repository : undefined;
    if (!repository && as === undefined && saved.some(({ from }) => from.includes('/backup/'))) {
      throw new Failure(
        'a backup is restored into a working repository of its hub',
        `get one with 'git hub clone ${hub.name}', and run this there`,
        'or make one ref of it a shared branch, with --as <branch>',
      );
    }
    const stash = repository && (await listRepository(runScriptHere, repository.commonDir))?.stash;
    const before = repository ? await readRefs(repository) : state.refs;
    const placements = place(
      wanted,
      before,
      stash?.map(({ oid }) => oid),
      as,
    );
    const created = placements.flatMap(({ ref, oid, isThere }) =>
      ref && !isThere ? [{ ref, from: undefined, to: oid }] : [],
    );
    if (!repository) {
      await state.change(() => created);
      if (!dry) await afterHubChange(hub);
    } else if (!dry) {
      await copyObjects(repository, hub, [...new Set(placements.map(({ oid }) => oid))]);
      await handBackLfs(
        hub,
        repository,
        placements.map(({ oid }) => oid),
      );
      await updateRefs(repository, created);
      await fillWorkTree(
        repository,
        created.map(({ ref }) => ref),
      );
      await restoreStash(hub, placements);
    }
    printPlacements(placements, dry ? 'would restore' : 'restored', repository ? '' : ' in the hub');
    if (!repository && !dry && created.length > 0) printHints(`give it to the peers with 'git relay sync ${hub.name}'`);
  },
});

/** Prints a line for each ref, or counts if there are many. */
function printPlacements(placements: readonly Placement[], verb: string, where: string): void {
  const MOST_LINES = 30;
  if (placements.length <= MOST_LINES) {
    for (const { ref, oid, isThere } of placements) {
      const target = ref ? `'${shortRef(ref)}'` : 'a stash entry';
      printLine(
        isThere ? `${shortOid(oid)} is here already, as ${target}` : `${verb} ${shortOid(oid)} as ${target}${where}`,
      );
    }
    return;
  }
  const fresh = placements.filter(({ isThere }) => !isThere);
  const there = placements.filter(({ isThere }) => isThere);
  const renamed = fresh.flatMap(({ ref, part }) =>
    ref && ref !== `refs/${part.replace(/^other\//, '')}` ? [shortRef(ref)] : [],
  );
  if (fresh.length > 0) printLine(`${verb} ${describeBackup(fresh.map(({ part }) => part))}${where}`);
  if (renamed.length > 0) printLine(`under another name: ${listFirstFew(renamed, 10)}`);
  if (there.length > 0) printLine(`here already: ${describeBackup(there.map(({ part }) => part))}`);
}

function findSaved(refs: Refs, text: string): Saved[] {
  const name = text.replace(/^(refs\/)?backup\//, '').replace(/\/$/, '');
  const inBackups = [...backupsIn(refs)].flatMap(([backup, parts]) =>
    [...parts]
      .filter(([part]) => [backup, `${backup}/${part}`, `${backup}/${part.replace(/^heads\//, '')}`].includes(name))
      .map(([part, oid]) => ({ from: `${BACKUP}${backup}/${part}`, part, oid })),
  );
  if (inBackups.length > 0) return inBackups;
  const entry = findEntry(refs, text);
  if (!entry)
    throw new Failure(`there is no attic entry or backup '${text}'`, "see 'git hub attic' and 'git hub show'");
  const part = entry.ref.replace(/^refs\/(backup\/[^/]+\/[^/]+\/|relay\/diverged\/[^/]+\/)?/, '');
  return [{ from: ATTIC + entry.entry, part, oid: entry.tip }];
}

/** In an empty clone, the branch that is checked out may be one that has just come back. */
async function fillWorkTree(repository: WorkingRepository, created: readonly string[]): Promise<void> {
  const head = await headRef(repository);
  if (repository.bare || !head?.startsWith(HEADS) || !created.includes(head)) return;
  await checkOutHead().catch(() =>
    printWarning(`the files of '${shortRef(head)}' are not checked out, since some would overwrite yours`),
  );
}

async function restoreStash(hub: Hub, placements: readonly Placement[]): Promise<void> {
  const entries = placements.filter(({ ref, isThere }) => !ref && !isThere);
  const [first] = entries;
  if (!first) return;
  const summaries = await summariesOf(hub, dirname(first.from));
  // Each entry is a line of one reflog with a message of its own, which git writes one at a time.
  for (const { from, oid } of entries) await storeStash(oid, summaries.get(from)?.subject ?? 'restored');
}

async function completeRestorable(typed: readonly string[]): Promise<string[]> {
  return [...backupsIn(await readRefs(await typedHub(typed), BACKUP)).keys(), ...(await completeEntries(typed))];
}
