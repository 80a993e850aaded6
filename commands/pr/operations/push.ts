import { Failure, hintsOf, messageOf } from '../../../shared/errors/failure.ts';
import { contains } from '../../../shared/git/objects.ts';
import type { Push, PushedRef, Receipt } from '../../../shared/git/proc-receive.ts';
import type { Oid } from '../../../shared/git/refs.ts';
import type { Repository } from '../../../shared/git/run.ts';
import { FOR } from '../../../shared/hub/refnames.ts';
import { topicKey } from '../../../shared/requests/index-entry.ts';
import { parseRequestName } from '../../../shared/requests/names.ts';
import type { RequestIndex } from '../../../shared/requests/request-index.ts';
import { sharesACommit } from '../../../shared/requests/sorting.ts';
import { plainText } from '../../../shared/terminal/text.ts';
import { outcomeReport } from '../render/reports.ts';
import { addIntake } from './add.ts';
import { openWith, usualTarget } from './create.ts';
import { again, type Found, find, locatedIn } from './find.ts';
import { type Intake, takeInCommits } from './intake.ts';
import { type PushOptions, type PushTarget, parseRequestPush, pullRef } from './push-target.ts';
import { acceptLanded } from './record.ts';
import type { Outcome } from './results.ts';
import type { Session } from './session.ts';

/** Where a push has arrived. */
export interface Arrival {
  readonly catalog: RequestIndex;
  /** Has the pushed objects: the hub, or a repository in front of it. */
  readonly source: Repository;
  /** Whether `refs/pull/` can be fetched from here. */
  readonly servesPulls: boolean;
  /** Refuses a commit that its sender must not have published. */
  vet?(commit: Oid): Promise<void>;
  /** A line for whoever pushed. */
  tell(line: string): void;
  /** Words an error for them. */
  explain?(error: unknown): string;
  hintsFor?(error: unknown): readonly string[];
}

/** The branch way: each ref under refs/for/ opens or revises a request, and any other is refused. It never throws. */
export async function receivePush(
  session: Session,
  arrival: Arrival,
  push: Push,
  receiveOne = receiveRef,
): Promise<Receipt[]> {
  const { tell, explain = messageOf, hintsFor = hintsOf } = arrival;
  const [receipts, hints] = [[] as Receipt[], new Set<string>()];
  for (const pushed of push.refs) {
    try {
      if (push.atomic && push.refs.length > 1) throw new Failure('requests cannot be part of an atomic push');
      receipts.push(await receiveOne(session, arrival, pushed, push.options));
    } catch (error) {
      receipts.push({ ref: pushed.ref, refusal: plainText(explain(error)) });
      for (const hint of hintsFor(error)) hints.add(hint);
    }
  }
  for (const hint of hints) tell(`hint: ${plainText(hint)}`);
  return receipts;
}

export async function receiveRef(
  session: Session,
  arrival: Arrival,
  pushed: PushedRef,
  given: readonly string[],
): Promise<Receipt> {
  const { catalog, source, tell } = arrival;
  const { ref, to: head } = pushed;
  if (!ref.startsWith(FOR)) {
    throw new Failure(
      `you may not push to '${catalog.hub.name}': only a maintainer may`,
      `to open a request, run 'git push origin HEAD:${FOR}${await usualTarget(catalog.hub)}/<topic>'`,
    );
  }
  if (head === undefined) throw new Failure('there is no such ref to delete', "'pr close <request>' closes a request");
  const { target, options } = parseRequestPush(ref, given, await catalog.branches());
  await session.spend(catalog.hub.name);
  await arrival.vet?.(head);
  await acceptLanded(session.desk, catalog);
  const named =
    options.request === undefined ? undefined : await namedRequest(session, catalog, options.request, target);
  const intake = await takeInCommits(session, catalog, { source, head, target }, options);

  const { outcome, earlier } = await file(session, catalog, target, intake, options, named);
  const { lines, warnings = [], hints = [] } = outcomeReport(outcome);
  const { name, url } = outcome.request;
  for (const line of lines) tell(line.map(plainText).join(''));
  if (outcome.outcome !== 'opened' && url) tell(plainText(url));
  for (const warning of warnings) tell(`warning: ${plainText(warning)}`);
  for (const hint of hints) tell(`hint: ${plainText(hint)}`);
  if (outcome.outcome === 'revised') tell(`hint: 'pr diff ${name}' shows what has changed`);

  if (!arrival.servesPulls || ['suggested', 'reviewed'].includes(outcome.outcome)) return { ref };
  const from = earlier?.request.revisions.at(-1)?.event.head;
  return { ref, shownAs: pullRef(name), from, forced: from !== undefined && !(await contains(source, head, from)) };
}

async function file(
  session: Session,
  catalog: RequestIndex,
  target: PushTarget,
  intake: Intake,
  { title, description, review }: PushOptions,
  named: Found | undefined,
): Promise<{ outcome: Outcome; earlier?: Found }> {
  const sameTopic = (): Promise<Found | undefined> => requestOnTopic(session, catalog, target, intake);
  const earlier = named ?? (await sameTopic());
  if (earlier) return { earlier, outcome: await addIntake(session, earlier, { review }, async () => intake) };
  if (review) throw new Failure('a review needs a request', "name it with '-o request=<number>'");
  const opened = await openWith(session, catalog, target.branch, intake, { title, description }, sameTopic);
  return 'outcome' in opened ? { outcome: opened } : file(session, catalog, target, intake, {}, opened);
}

async function namedRequest(
  session: Session,
  { hub }: RequestIndex,
  text: string,
  { branch }: PushTarget,
): Promise<Found> {
  const name = parseRequestName(text);
  const found = await find(session.desk, name && !name.repository ? `${hub.name}/${text}` : text);
  if (found.catalog.hub.name !== hub.name) throw new Failure(`${found.name} is not a request of '${hub.name}'`);
  const { target } = found.request;
  if (target !== branch) throw new Failure(`${found.name} is for ${target}, not ${branch}`, `push to ${FOR}${target}`);
  return found;
}

/** The open request that this person last pushed this topic to. Without a topic, only the same work counts as the same. */
async function requestOnTopic(
  { actor }: Session,
  catalog: RequestIndex,
  { branch, topic }: PushTarget,
  intake: Intake,
): Promise<Found | undefined> {
  await catalog.refresh();
  const key = topicKey(actor.person, topic);
  const cards = catalog
    .cards()
    .filter(({ gist }) => gist?.status === 'open' && gist.target === branch && gist.keys.includes(key))
    .sort((a, b) => (b.gist?.updated ?? 0) - (a.gist?.updated ?? 0));
  const sent = intake.patches.map(({ patch }) => patch);
  for (const card of cards) {
    const found = await again(locatedIn(catalog, card));
    if (topic !== '' || sharesACommit(found.request, sent)) return found;
  }
  return undefined;
}
