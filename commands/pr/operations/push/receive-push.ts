import { Failure, hintsOf, messageOf } from '../../../../shared/errors/failure.ts';
import type { Repository } from '../../../../shared/git/exec/run.ts';
import { containsCommit } from '../../../../shared/git/objects/history-queries.ts';
import type { PushedRef, PushedRefResult, ReceivedPush } from '../../../../shared/git/protocol/proc-receive.ts';
import type { Oid } from '../../../../shared/git/refs/refs.ts';
import { FOR_PREFIX } from '../../../../shared/hub/refnames.ts';
import { topicKey } from '../../../../shared/requests/index/index-entry.ts';
import type { RequestIndex } from '../../../../shared/requests/index/request-index.ts';
import { parseRequestName } from '../../../../shared/requests/request-name.ts';
import { plainText } from '../../../../shared/terminal/styled-text.ts';
import { outcomeReport } from '../../render/reports.ts';
import { overlapsCurrentRevision } from '../../series/compare/compare-with-revisions.ts';
import type { OperationContext } from '../context.ts';
import { type PushTarget, parseRequestPush, pullRef, type RequestPushOptions } from '../push-target.ts';
import { type ReceivedSeries, receivePushedCommits } from '../receive/receive-series.ts';
import type { ChangeOutcome } from '../results.ts';
import { findRequest, type LoadedRequest, locationOf, newestFirst, reloadRequest } from '../store/find-request.ts';
import { acceptLanded } from '../store/record-change.ts';
import { defaultTargetBranch } from '../store/repositories.ts';
import { addSeries } from '../write/add.ts';
import { prepareNewRequest, storeNewRequest } from '../write/create.ts';

/** The side that receives a push: a local hub's hook, or a server. */
export interface PushReceiver {
  readonly requestIndex: RequestIndex;
  /** The repository that has the pushed objects: the hub, or a temporary repository that took the push for it. */
  readonly source: Repository;
  /** Whether the pusher can fetch `refs/pull/` from this remote. */
  readonly servesPulls: boolean;
  /** Throws if a commit would publish objects that the pusher has no access to. */
  checkCommit?(commit: Oid): Promise<void>;
  /** Shows a line of text to the pusher. */
  sendLine(line: string): void;
  /** Returns what the pusher may be told of an error. By default that is its message. */
  messageFor?(error: unknown): string;
  hintsFor?(error: unknown): readonly string[];
}

/**
 * Handles a push: each ref under `refs/for/` opens or revises a request, and any other ref is refused. It never throws,
 * but reports an error as the refusal of that ref.
 */
export async function receivePush(
  context: OperationContext,
  receiver: PushReceiver,
  push: ReceivedPush,
  receiveOne = receiveRef,
): Promise<PushedRefResult[]> {
  const { sendLine, messageFor = messageOf, hintsFor = hintsOf } = receiver;
  const receipts: PushedRefResult[] = [];
  const hints = new Set<string>();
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

/** Opens or revises a request for one pushed ref, and returns the receipt for git. Throws to refuse the ref. */
export async function receiveRef(
  context: OperationContext,
  receiver: PushReceiver,
  { ref, to: head }: PushedRef,
  pushOptions: readonly string[],
): Promise<PushedRefResult> {
  const { requestIndex, source } = receiver;
  const { hub } = requestIndex;
  if (!ref.startsWith(FOR_PREFIX)) {
    throw new Failure(
      `you may not push to '${hub.name}': only a maintainer may`,
      `to open a request, run 'git push origin HEAD:${FOR_PREFIX}${await defaultTargetBranch(hub)}/<topic>'`,
    );
  }
  if (head === undefined) throw new Failure('there is no such ref to delete', "'pr close <request>' closes a request");
  const { target, options } = parseRequestPush(ref, pushOptions, await requestIndex.branches());
  await context.countWrite(hub.name);
  await receiver.checkCommit?.(head);
  await acceptLanded(context, requestIndex);
  const named =
    options.request === undefined ? undefined : await findNamedRequest(context, requestIndex, options.request, target);
  const received = await receivePushedCommits(context, requestIndex, { source, head, target }, options);

  const { outcome, earlier } = await openOrRevise(context, requestIndex, target, received, options, named);
  reportOutcome(receiver, outcome);

  // git shows the push as an update of the request's ref, if the commits have become its current revision.
  if (!receiver.servesPulls || ['suggested', 'reviewed'].includes(outcome.outcome)) return { ref };
  const from = earlier?.request.revisions.at(-1)?.event.head;
  const forced = from !== undefined && !(await containsCommit(source, head, from));
  return { ref, shownAs: pullRef(outcome.request.name), from, forced };
}

function reportOutcome({ sendLine }: PushReceiver, outcome: ChangeOutcome): void {
  const { lines, warnings = [], hints = [] } = outcomeReport(outcome);
  const { name, url } = outcome.request;
  for (const line of lines) sendLine(line.map(plainText).join(''));
  if (outcome.outcome !== 'opened' && url) sendLine(plainText(url));
  for (const warning of warnings) sendLine(`warning: ${plainText(warning)}`);
  for (const hint of hints) sendLine(`hint: ${plainText(hint)}`);
  if (outcome.outcome === 'revised') sendLine(`hint: 'pr diff ${name}' shows what has changed`);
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
  { title, description, review, draft }: RequestPushOptions,
  named: LoadedRequest | undefined,
): Promise<{ outcome: ChangeOutcome; earlier?: LoadedRequest }> {
  let earlier = named ?? (await findRequestForTopic(context, requestIndex, target, received));
  if (!earlier) {
    if (review) throw new Failure('a review needs a request', "name it with '-o request=<number>'");
    const newRequest = await prepareNewRequest(context, requestIndex, target.branch, received, {
      title,
      description,
      draft,
    });
    // Another push may have opened a request for this topic in the meantime.
    const result = await context.withWriteLock(
      async () =>
        (await findRequestForTopic(context, requestIndex, target, received)) ??
        storeNewRequest(context, requestIndex, newRequest),
    );
    if ('outcome' in result) return { outcome: result };
    earlier = result;
  }
  const outcome = await addSeries(context, earlier, { review }, async () => received);
  if (draft && !outcome.request.draft)
    outcome.warnings.push(`'-o draft' is for a new request: use 'pr ready ${earlier.name} --undo'`);
  return { earlier, outcome };
}

/** Finds the request that `-o request=` names. Throws unless it is for the repository and branch of the push. */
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
  if (target !== branch)
    throw new Failure(`${loaded.name} is for ${target}, not ${branch}`, `push to ${FOR_PREFIX}${target}`);
  return loaded;
}

/**
 * Finds the open request to which the actor last pushed this topic. Without a topic, the request must also share a
 * commit with the push.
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
    .entries()
    .filter(({ summary }) => summary?.status === 'open' && summary.target === branch && summary.keys.includes(key))
    .sort(newestFirst);
  const sent = received.patches.map(({ patch }) => patch);
  for (const entry of entries) {
    const loaded = await reloadRequest(locationOf(requestIndex, entry));
    if (topic !== '' || overlapsCurrentRevision(loaded.request, sent)) return loaded;
  }
  return undefined;
}
