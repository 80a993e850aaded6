import type { Patch, Person } from '../../../../shared/requests/events.ts';
import type { Draft } from '../../../../shared/requests/log.ts';
import { printable } from '../../series/compose.ts';
import type { SentPatch } from '../../series/read.ts';
import type { ReceivedSeries } from './receive-series.ts';

const MAX_STORED_WARNINGS = 20;
const MAX_WARNING_LENGTH = 1000;

/**
 * Returns what an event stores of a series: the list of patches, and the files with the input and the mbox.
 * `reviewerOf` returns the reviewer of each patch that is a review.
 */
export function toStoredPatches(
  input: Buffer,
  sent: readonly SentPatch[],
  reviewerOf: (patch: Patch) => Person | undefined = () => undefined,
): { patches: Patch[]; files: Draft['files'] } {
  const patches = sent.map(({ patch }) => ({ ...patch, reviewer: reviewerOf(patch) }));
  const mails = sent.map(({ mail }, index) => printable(mail, patches[index]?.reviewer !== undefined));
  return { patches, files: { input, mbox: Buffer.concat(mails) } };
}

/** Drafts the event that stores a series as a revision. */
export function draftRevision(received: ReceivedSeries, reviewerOf?: (patch: Patch) => Person | undefined): Draft {
  const { patches, files } = toStoredPatches(received.input, received.patches, reviewerOf);
  const { base, tip, landsAs, patchWarnings = [] } = received.trial;
  const warnings = warningsToStore([...received.warnings, ...patchWarnings]);
  return { body: { kind: 'revision', patches, base, tip, landsAs, warnings, ...received.pushed }, files };
}

/** Returns the warnings to store in an event: without duplicates, and limited in number and length. */
export function warningsToStore(warnings: readonly string[]): string[] {
  const distinct = [...new Set(warnings)];
  const stored = distinct.slice(0, MAX_STORED_WARNINGS).map((text) => text.slice(0, MAX_WARNING_LENGTH));
  if (distinct.length > stored.length) stored.push(`and ${distinct.length - stored.length} more warnings`);
  return stored;
}
