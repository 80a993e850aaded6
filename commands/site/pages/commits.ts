import { type CommitDetails, streamDiffs } from '../../../shared/git/history.ts';
import { type Oid, shortOid } from '../../../shared/git/refs.ts';
import { Changes, Room } from '../html/changes.ts';
import { diffView } from '../html/diff.ts';
import { facts, message, moment, notice } from '../html/format.ts';
import { html, joined } from '../html/html.ts';
import { type Link, layout, linkFrom, type Page } from '../html/layout.ts';
import { batchesOf, commitPage, type Project } from '../project.ts';

/** Commits for one run of git. It bounds git's memory and ours, however long the history is. */
const BATCH = 1000;

/** A commit's page links only to its parents, so it never has to change. */
export async function publishCommits(project: Project): Promise<void> {
  const { part, history, source, frame } = project;
  const parentsOf = (oid: Oid): readonly Oid[] => history.graph.get(oid) ?? [];
  // A commit's parents do change when a shallow clone is deepened.
  const keys = [0, 1].map((hasParents) => part.keyOf([project.mailmap, hasParents]));
  const keyOf = (oid: Oid): string => keys[Math.min(parentsOf(oid).length, 1)] ?? '';
  const wanted = [...history.graph.keys()].filter((oid) => !part.keep(commitPage(project, oid), keyOf(oid)));

  // Left to itself, V8 lets the heap grow to several times what is in use before it collects.
  if (wanted.length > BATCH) (await import('node:v8')).setFlagsFromString('--heap-growing-percent=20');
  for (const batch of batchesOf(wanted, BATCH)) {
    const details = project.commits(batch).then((all) => new Map(all.map((commit) => [commit.oid, commit])));
    // If git fails, the diffs may say so first.
    details.catch(() => undefined);
    const requests = batch.map((oid) => ({ oid, parent: parentsOf(oid)[0] }));
    for await (const { oid, changes } of changesOf(streamDiffs(source, requests))) {
      const [path, commit] = [commitPage(project, oid), (await details).get(oid)];
      if (!commit) throw new Error(`git gave a diff of ${oid}, which was not asked for`);
      const link = linkFrom(path);
      await part.write(path, keyOf(oid), layout(frame, link, pageOf(project, link, commit, changes)));
    }
  }
}

async function* changesOf(pieces: ReturnType<typeof streamDiffs>): AsyncGenerator<{ oid: Oid; changes: Changes }> {
  let current: { oid: Oid; changes: Changes } | undefined;
  for await (const { oid, diff } of pieces) {
    if (diff !== undefined) current?.changes.add(diff);
    else {
      if (current) yield current;
      current = { oid, changes: new Changes(new Room()) };
    }
  }
  if (current) yield current;
}

function pageOf(project: Project, link: Link, commit: CommitDetails, changes: Changes): Page {
  const { oid, author, authored, committer, committed, subject, body } = commit;
  const parents = (project.history.graph.get(oid) ?? []).map(
    (parent) => html`<a class="oid" href="${link(commitPage(project, parent))}">${shortOid(parent)}</a>`,
  );
  const elsewhere = html`In a clone, run <code>git show ${shortOid(oid)}</code>.`;
  return {
    title: subject,
    tab: 'Log',
    body: html`<h1>${subject}</h1>
      ${facts(html`<b>${author}</b>`, moment(authored), committer !== author && html`committed by ${committer}, ${moment(committed)}`)}
      ${message(body)}
      ${facts(html`Commit <code class="oid whole">${oid}</code>`, parents.length > 0 && html`${parents.length > 1 ? 'parents' : 'parent'} ${joined(parents, ', ')}`)}
      ${parents.length > 1 && notice('This is a merge. The diff shows what it brought to its first parent.')}
      ${diffView(changes, { id: 'f', elsewhere })}`,
  };
}
