import type { PatchSummary, Person } from '../../../../shared/requests/events/event-format.ts';
import type { EventDraft } from '../../../../shared/requests/events/event-log.ts';
import type { ReceivedPatch } from '../../series/read/read-series.ts';
import { formatForGitAm } from '../../series/write/compose-mail.ts';
import type { ReceivedSeries } from './receive-series.ts';

const MAX_STORED_WARNINGS = 20;
const MAX_WARNING_LENGTH = 1000;

/**
 * Returns what an event stores of a series: the list of patches, and the files with the input and the mbox.
 * `reviewerOf` returns the reviewer of each patch that is a review.
 */
export function toStoredPatches(
  input: Buffer,
  sent: readonly ReceivedPatch[],
  reviewerOf: (patch: PatchSummary) => Person | undefined = () => undefined,
): { patches: PatchSummary[]; files: EventDraft['files'] } {
  const patches = sent.map(({ patch }) => ({ ...patch, reviewer: reviewerOf(patch) }));
  const mails = sent.map(({ mail }, index) => formatForGitAm(mail, patches[index]?.reviewer !== undefined));
  return { patches, files: { input, mbox: Buffer.concat(mails) } };
}

/** Drafts the event that stores a series as a revision. */
export function draftRevision(
  received: ReceivedSeries,
  reviewerOf?: (patch: PatchSummary) => Person | undefined,
): EventDraft {
  const { patches, files } = toStoredPatches(received.input, received.patches, reviewerOf);
  const { base, tip, applies, landsAs, patchWarnings = [] } = received.trial;
  const warnings = warningsToStore([...received.warnings, ...patchWarnings]);
  return { body: { kind: 'revision', patches, base, tip, applies, landsAs, warnings, ...received.pushed }, files };
}

/** Returns the warnings to store in an event: without duplicates, and limited in number and length. */
export function warningsToStore(warnings: readonly string[]): string[] {
  const distinct = [...new Set(warnings)];
  const stored = distinct.slice(0, MAX_STORED_WARNINGS).map((text) => text.slice(0, MAX_WARNING_LENGTH));
  if (distinct.length > stored.length) stored.push(`and ${distinct.length - stored.length} more warnings`);
  return stored;
}
