import { Failure, hintsOf, messageOf } from '../../../../shared/errors/failure.ts';
import { contains } from '../../../../shared/git/objects.ts';
import type { Push, PushedRef, Receipt } from '../../../../shared/git/proc-receive.ts';
import type { Oid } from '../../../../shared/git/refs.ts';
import type { Repository } from '../../../../shared/git/run.ts';
import { FOR } from '../../../../shared/hub/refnames.ts';
import { topicKey } from '../../../../shared/requests/index-entry.ts';
import { parseRequestName } from '../../../../shared/requests/names.ts';
import type { RequestIndex } from '../../../../shared/requests/request-index.ts';
import { sharesACommit } from '../../../../shared/requests/sorting.ts';
import { plainText } from '../../../../shared/terminal/text.ts';
import { outcomeReport } from '../../render/reports.ts';
import type { OperationContext } from '../context.ts';
import { type PushOptions, type PushTarget, parseRequestPush, pullRef } from '../push-target.ts';
import { type ReceivedSeries, receivePushedCommits } from '../receive/receive-series.ts';
import type { ChangeOutcome } from '../results.ts';
import { findRequest, type LoadedRequest, locationOf, reloadRequest } from '../store/find-request.ts';
import { acceptLanded } from '../store/record-change.ts';
import { defaultTargetBranch } from '../store/repositories.ts';
import { addSeries } from '../write/add.ts';
import { prepareNewRequest, storeNewRequest } from '../write/create.ts';

/** Where a push has arrived. */
export interface PushReceiver {
  readonly requestIndex: RequestIndex;
  /** Has the pushed objects: the hub, or a repository in front of it. */
  readonly source: Repository;
  /** Whether `refs/pull/` can be fetched from here. */
  readonly servesPulls: boolean;
  /** Refuses a commit that its sender must not have published. */
  checkCommit?(commit: Oid): Promise<void>;
  /** A line for whoever pushed. */
  sendLine(line: string): void;
  /** Words an error for them. */
  messageFor?(error: unknown): string;
  hintsFor?(error: unknown): readonly string[];
}

/** The branch way: each ref under refs/for/ opens or revises a request, and any other is refused. It never throws. */
export async function receivePush(
  context: OperationContext,
  receiver: PushReceiver,
  push: Push,
  receiveOne = receiveRef,
): Promise<Receipt[]> {
  const { sendLine, messageFor = messageOf, hintsFor = hintsOf } = receiver;
  const [receipts, hints] = [[] as Receipt[], new Set<string>()];
  for (const pushed of push.refs) {
    try {
      if (push.atomic && push.refs.length > 1) throw new Failure('requests cannot be part of an atomic push');
      receipts.push(await receiveOne(context, receiver, pushed, push.options));
    } catch (error) {
      receipts.push({ ref: pushed.ref, refusal: plainText(messageFor(error)) });
      for (const hint of hintsFor(error)) hints.add(hint);
    }
  }
  for (const hint of hints) sendLine(`hint: ${plainText(hint)}`);
  return receipts;
}

export async function receiveRef(
  context: OperationContext,
  receiver: PushReceiver,
  pushed: PushedRef,
  pushOptions: readonly string[],
): Promise<Receipt> {
  const { requestIndex, source, sendLine } = receiver;
  const { ref, to: head } = pushed;
  if (!ref.startsWith(FOR)) {
    throw new Failure(
      `you may not push to '${requestIndex.hub.name}': only a maintainer may`,
      `to open a request, run 'git push origin HEAD:${FOR}${await defaultTargetBranch(requestIndex.hub)}/<topic>'`,
    );
  }
  if (head === undefined) throw new Failure('there is no such ref to delete', "'pr close <request>' closes a request");
  const { target, options } = parseRequestPush(ref, pushOptions, await requestIndex.branches());
  await context.countWrite(requestIndex.hub.name);
  await receiver.checkCommit?.(head);
  await acceptLanded(context, requestIndex);
  const named =
    options.request === undefined ? undefined : await findNamedRequest(context, requestIndex, options.request, target);
  const received = await receivePushedCommits(context, requestIndex, { source, head, target }, options);

  const { outcome, earlier } = await openOrRevise(context, requestIndex, target, received, options, named);
  const { lines, warnings = [], hints = [] } = outcomeReport(outcome);
  const { name, url } = outcome.request;
  for (const line of lines) sendLine(line.map(plainText).join(''));
  if (outcome.outcome !== 'opened' && url) sendLine(plainText(url));
  for (const warning of warnings) sendLine(`warning: ${plainText(warning)}`);
  for (const hint of hints) sendLine(`hint: ${plainText(hint)}`);
  if (outcome.outcome === 'revised') sendLine(`hint: 'pr diff ${name}' shows what has changed`);

  if (!receiver.servesPulls || ['suggested', 'reviewed'].includes(outcome.outcome)) return { ref };
  const from = earlier?.request.revisions.at(-1)?.event.head;
  return { ref, shownAs: pullRef(name), from, forced: from !== undefined && !(await contains(source, head, from)) };
}

/**
 * Adds the pushed commits to the named request or to the one with the same topic, or else opens a request. `earlier` is
 * the revised request as it was before the push.
 */
async function openOrRevise(
  context: OperationContext,
  requestIndex: RequestIndex,
  target: PushTarget,
  received: ReceivedSeries,
  { title, description, review }: PushOptions,
  named: LoadedRequest | undefined,
): Promise<{ outcome: ChangeOutcome; earlier?: LoadedRequest }> {
  let earlier = named ?? (await findRequestForTopic(context, requestIndex, target, received));
  if (!earlier) {
    if (review) throw new Failure('a review needs a request', "name it with '-o request=<number>'");
    const newRequest = await prepareNewRequest(context, requestIndex, target.branch, received, { title, description });
    // Another push may have opened a request for this topic in the meantime.
    const result = await context.withWriteLock(
      async () =>
        (await findRequestForTopic(context, requestIndex, target, received)) ??
        storeNewRequest(context, requestIndex, newRequest),
    );
    if ('outcome' in result) return { outcome: result };
    earlier = result;
  }
  return { earlier, outcome: await addSeries(context, earlier, { review }, async () => received) };
}

async function findNamedRequest(
  context: OperationContext,
  { hub }: RequestIndex,
  text: string,
  { branch }: PushTarget,
): Promise<LoadedRequest> {
  const name = parseRequestName(text);
  const loaded = await findRequest(context, name && !name.repository ? `${hub.name}/${text}` : text);
  if (loaded.requestIndex.hub.name !== hub.name) throw new Failure(`${loaded.name} is not a request of '${hub.name}'`);
  const { target } = loaded.request;
  if (target !== branch) throw new Failure(`${loaded.name} is for ${target}, not ${branch}`, `push to ${FOR}${target}`);
  return loaded;
}

/**
 * The open request that this person last pushed this topic to. Without a topic, only the same work counts as the same.
 */
async function findRequestForTopic(
  { actor }: OperationContext,
  requestIndex: RequestIndex,
  { branch, topic }: PushTarget,
  received: ReceivedSeries,
): Promise<LoadedRequest | undefined> {
  await requestIndex.refresh();
  const key = topicKey(actor.person, topic);
  const entries = requestIndex
    .cards()
    .filter(({ gist }) => gist?.status === 'open' && gist.target === branch && gist.keys.includes(key))
    .sort((a, b) => (b.gist?.updated ?? 0) - (a.gist?.updated ?? 0));
  const sent = received.patches.map(({ patch }) => patch);
  for (const entry of entries) {
    const loaded = await reloadRequest(locationOf(requestIndex, entry));
    if (topic !== '' || sharesACommit(loaded.request, sent)) return loaded;
  }
  return undefined;
}
