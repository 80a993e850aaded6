import { tryOrWarn } from '../../../../shared/errors/warnings.ts';
import { readBlobs } from '../../../../shared/git/exec/run-bytes.ts';
import { decodeEvent, type Person, type RequestEvent } from '../../../../shared/requests/events/event-format.ts';
import type { LogCommit } from '../../../../shared/requests/events/event-log.ts';
import { type PatchRequest, revisionNumberWithId } from '../../../../shared/requests/request.ts';
import type { OperationContext } from '../context.ts';
import type { RequestLocation } from '../store/find-request.ts';
import { loadNamer } from '../store/repositories.ts';
import { toOverview, toTimelineEvent, withNamedPeople } from '../to-results.ts';
import { enqueueEvents } from './event-queue.ts';

// Describes new events for the owner's event command. docs/teams.md lists the fields.

const PAYLOAD_VERSION = 1;

/** Queues the events in these commits of a request's log for the event command, if they show in its timeline. */
export function announceEvents(
  context: OperationContext,
  location: RequestLocation,
  commits: readonly LogCommit[],
): Promise<void> {
  const { requestIndex, entry } = location;
  return announce(context, location, async () => {
    const request = await requestIndex.load(entry);
    if (!request) return [];
    const newCommits = new Set(commits.map(({ commit }) => commit));
    const events = request.timeline.filter(({ commit }) => newCommits.has(commit));
    const withText = events.filter(hasText);
    const blobs = await readBlobs(
      requestIndex.hub,
      withText.map(({ commit }) => `${commit}:text`),
    );
    const texts = new Map(withText.map((event, index) => [event, blobs[index]?.toString() ?? '']));
    const namePerson = await loadNamer(context, requestIndex);
    return events.map((event) => toPayloadEvent(request, event, namePerson(event.by), texts.get(event)));
  });
}

/** Queues the event that has removed a request. `location` has the request as it was before. */
export function announceRemoval(
  context: OperationContext,
  location: RequestLocation,
  commits: readonly LogCommit[],
): Promise<void> {
  return announce(context, location, async () =>
    commits.map(({ commit, message }) => {
      const { id, kind, by, time } = decodeEvent(commit, message);
      return { id, kind, by, time: new Date(time).toISOString(), summary: 'removed it', text: null, revision: null };
    }),
  );
}

/** Queues events, if there is an event command. They are stored by now, so a failure is only a warning. */
async function announce(
  context: OperationContext,
  location: RequestLocation,
  describeEvents: () => Promise<object[]>,
): Promise<void> {
  await tryOrWarn('the event command has not been started', async () => {
    const command = context.eventCommand();
    if (!command) return;
    const request = withNamedPeople(toOverview(context, location), await loadNamer(context, location.requestIndex));
    const payloads = (await describeEvents()).map((event) => ({ version: PAYLOAD_VERSION, event, request }));
    await enqueueEvents(command, payloads);
  });
}

function hasText(event: RequestEvent): boolean {
  return event.kind === 'edit' ? event.description : ['opened', 'comment', 'comment-edit'].includes(event.kind);
}

function toPayloadEvent(request: PatchRequest, event: RequestEvent, by: Person, text: string | undefined): object {
  const { history: _, ...fields } = toTimelineEvent(request, event, text === undefined ? [] : [text]);
  const { verdict, check } = event.kind === 'comment' ? event : { verdict: undefined, check: undefined };
  const revisionId = (verdict ?? check)?.revision ?? ('revision' in event ? event.revision : event.id);
  return {
    ...fields,
    by,
    revision: revisionNumberWithId(request, revisionId) || null,
    status: event.kind === 'status' ? event.status : undefined,
    verdict: verdict?.value,
    check: check && { name: check.name, state: check.state, url: check.url ?? null },
  };
}
