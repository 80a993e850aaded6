import { UsageError } from '../../../shared/errors/failure.ts';
import { headRef, isBranchName, shortRef, updateRefs } from '../../../shared/git/refs.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { LONGEST_TITLE } from '../../../shared/requests/events.ts';
import { appendTo, type Draft, newId, writerOf } from '../../../shared/requests/log.ts';
import type { Params } from './calls.ts';
import { catalogOf, locatedIn } from './find.ts';
import { revisionDraft, takeIn, warningsOf } from './intake.ts';
import { checkedText } from './record.ts';
import type { Outcome } from './results.ts';
import type { Desk, Session } from './session.ts';
import { summaryOf } from './views.ts';

const LONGEST_BRANCH = 250;

export async function create(session: Session, params: Params<'create'>): Promise<Outcome> {
  const { desk, actor } = session;
  const catalog = await catalogOf(desk, params.repository);
  const { hub } = catalog;
  if (params.target !== undefined && (params.target.length > LONGEST_BRANCH || !(await isBranchName(params.target))))
    throw new UsageError(`'${params.target}' is not a branch name`);
  session.spend(hub.name);
  const target = params.target ?? (await usualTarget(hub));
  const intake = await takeIn(session, catalog, target, params);

  const [first] = intake.patches;
  const title = params.title?.replace(/\s+/g, ' ').trim() ?? intake.cover.title ?? first?.patch.subject;
  const message = intake.patches.length === 1 ? first?.mail.message.toString() : undefined;
  const text = checkedText(session, params.description ?? intake.cover.description ?? message ?? '');
  const revision = revisionDraft(intake);
  const warnings = warningsOf(intake);
  if (intake.fit.tip === undefined && (await catalog.branches()).size > 0)
    warnings.push(`'${hub.name}' has no branch '${target}'`);

  return desk.exclusively(async () => {
    const [id, number] = [newId(), await nextNumber(desk)];
    const opened: Draft = {
      body: { kind: 'opened', number, title: title?.slice(0, LONGEST_TITLE) || '(no title)', target },
      files: { text },
    };
    const log = { id, writer: writerOf(hub), tip: undefined, clock: 0 };
    const update = await appendTo(hub, log, actor.person, [opened, revision]);
    await updateRefs(hub, [update]);
    const card = catalog.enter(id, { [log.writer]: update.to }, update.entries);
    desk.changed(catalog);
    const request = summaryOf(desk, locatedIn(catalog, card));
    return {
      request,
      outcome: 'opened',
      message: `opened ${request.name} (ID: ${number}): ${request.title}`,
      warnings,
    };
  });
}

export async function usualTarget(hub: Hub): Promise<string> {
  return shortRef((await headRef(hub)) ?? 'main');
}

async function nextNumber(desk: Desk): Promise<number> {
  const cards = (await desk.catalogs()).flatMap((catalog) => catalog.cards());
  return cards.reduce((highest, { number }) => Math.max(highest, number), await desk.retiredNumber()) + 1;
}
