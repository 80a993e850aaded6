import { expect, test } from 'vitest';
import { Failure } from '../../../../shared/errors/failure.ts';
import { UnreachableError } from '../../../../shared/process/idle-timeout.ts';
import { combineReports, emptyReport, exitCodeFor, outcomeOf, toPeerError } from '../../../../shared/relay/report.ts';
import { createStep, MAIN } from './plan/examples.ts';

const report = (fields) => ({ ...emptyReport({ alias: 'nas' }), ...fields });

const steps = [createStep(MAIN)];
const diverged = [{ ref: MAIN, why: 'forked' }];
const refused = [{ ref: MAIN, reason: 'hook declined' }];
const failure = toPeerError(new Failure('the disk is full'));

test.each([
  ['nothing happened', {}, 'ok', 0],
  ['refs were sent and taken', { sent: steps, taken: steps, created: true }, 'ok', 0],
  ['a branch was deleted on a public peer', { deletedThere: [MAIN] }, 'ok', 0],
  ['a tip was withheld', { withheld: [MAIN] }, 'ok', 0],
  ['a step was not sent', { unsent: steps }, 'behind', 3],
  ['a ref was refused and another not sent', { refused, unsent: steps }, 'rejected', 3],
  ['a ref diverged and another was refused', { diverged, refused }, 'diverged', 3],
  ['an error followed a divergence', { error: failure, diverged }, 'failed', 3],
  ['the peer did not answer', { error: toPeerError(new UnreachableError('no answer')) }, 'unreachable', 3],
])('if %s, the outcome and the exit status say so', (_, fields, outcome, exitCode) => {
  expect(outcomeOf(report(fields))).toBe(outcome);
  expect(exitCodeFor([report(fields)])).toBe(exitCode);
});

test('one peer that needs attention makes the exit status 3', () => {
  expect(exitCodeFor([report(), report({ diverged }), report()])).toBe(3);
});

test('a hub without peers exits 0', () => {
  expect(exitCodeFor([])).toBe(0);
});

test('two exchanges combine into the steps of both and the state after the later one', () => {
  const later = [createStep('refs/heads/topic')];
  expect(
    combineReports(report({ sent: steps, created: true, refused }), report({ sent: later, taken: later })),
  ).toEqual(report({ sent: [...steps, ...later], taken: later, created: true }));
});

test("a peer's error keeps its message and hints", () => {
  expect(toPeerError(new Failure('no repository', 'create it'))).toEqual({
    unreachable: false,
    message: 'no repository',
    hints: ['create it'],
  });
});
