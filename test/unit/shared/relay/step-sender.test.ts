import { expect, test } from 'vitest';
import { withUpdates } from '../../../../shared/git/refs/refs.ts';
import { StepSender } from '../../../../shared/relay/step-sender.ts';
import { NO_ATOMIC_PUSH, PushInterruptedError } from '../../../../shared/transport/link.ts';
import { createStep, fastForwardStep, MAIN, mapOf, NEW, OLD, OTHER, rewriteStep } from './plan/examples.ts';

/** A link to a repository in memory. `refuse` is given each update with its push, and returns a reason or nothing. */
class MemoryLink {
  maxUpdates = Infinity;
  pushes = [];

  constructor(refs = {}, refuse = () => undefined) {
    this.refs = mapOf(refs);
    this.refuse = refuse;
  }

  async list() {
    return this.refs;
  }

  async push(updates, { atomic }) {
    const push = { refs: updates.map(({ ref }) => ref), atomic };
    this.pushes.push(push);
    const refusals = new Map();
    for (const { ref, from } of updates) {
      const reason = this.refs.get(ref) === from ? this.refuse(ref, push) : 'stale info';
      if (reason) refusals.set(ref, reason);
    }
    if (atomic !== 'no' && refusals.size > 0) {
      for (const ref of push.refs) refusals.set(ref, refusals.get(ref) ?? 'atomic push failure');
    }
    const applied = updates.filter(({ ref }) => !refusals.has(ref));
    this.refs = withUpdates(this.refs, applied);
    return { refusals };
  }

  close() {}
}

const branch = (index) => `refs/heads/b${index}`;
const newBranches = (count) => Array.from({ length: count }, (_, index) => createStep(branch(index)));

async function send(link, steps, before = link.refs) {
  const sender = new StepSender(link, undefined);
  const { accepted, refs, raced } = await sender.send(steps, before);
  return {
    accepted: accepted.map(({ ref }) => ref).sort(),
    refused: Object.fromEntries(sender.refused),
    refs: Object.fromEntries(refs),
    raced,
  };
}

test('steps that the peer accepts take one push', async () => {
  const link = new MemoryLink();
  expect(await send(link, newBranches(2))).toEqual({
    accepted: [branch(0), branch(1)],
    refused: {},
    refs: { [branch(0)]: NEW, [branch(1)]: NEW },
    raced: false,
  });
  expect(link.pushes).toEqual([{ refs: [branch(0), branch(1)], atomic: 'no' }]);
});

test('no push has more updates than the link allows', async () => {
  const link = Object.assign(new MemoryLink(), { maxUpdates: 2 });
  expect((await send(link, newBranches(5))).accepted).toHaveLength(5);
  expect(link.pushes.map(({ refs }) => refs.length)).toEqual([2, 2, 1]);
});

test('a tip and its record are pushed atomically', async () => {
  const link = new MemoryLink({ [MAIN]: OLD });
  await send(link, [rewriteStep(MAIN)]);
  expect(link.pushes).toEqual([{ refs: ['refs/attic/r1/heads/main', MAIN], atomic: 'required' }]);
});

test('a ref that the peer refuses while it accepts others is not pushed again', async () => {
  const link = new MemoryLink({}, (ref) => ref === branch(1) && 'not allowed here');
  const { accepted, refused } = await send(link, newBranches(3));
  expect(accepted).toEqual([branch(0), branch(2)]);
  expect(refused).toEqual({ [branch(1)]: 'not allowed here' });
  expect(link.pushes).toHaveLength(1);
});

test('after an atomic push fails for one ref, that ref keeps its own reason and the others are pushed again', async () => {
  const link = new MemoryLink({ [MAIN]: OLD }, (ref) => ref === MAIN && 'protected branch hook declined');
  expect(await send(link, [rewriteStep(MAIN), ...newBranches(2)])).toEqual({
    accepted: [branch(0), branch(1)],
    refused: { [MAIN]: 'protected branch hook declined' },
    refs: { [MAIN]: OLD, [branch(0)]: NEW, [branch(1)]: NEW },
    raced: false,
  });
  expect(link.pushes).toHaveLength(2);
});

test('a push that is refused as a whole is split until the ref at fault is found', async () => {
  const link = new MemoryLink({}, (_, { refs }) => refs.includes(branch(21)) && 'pre-receive hook declined');
  const { accepted, refused } = await send(link, newBranches(32));
  expect(accepted).toHaveLength(31);
  expect(refused).toEqual({ [branch(21)]: 'pre-receive hook declined' });
  // The first push, and two for each of five halvings.
  expect(link.pushes.length).toBeLessThanOrEqual(11);
});

test('a peer without atomic pushes refuses a rewrite, and still gets the other steps', async () => {
  const link = new MemoryLink({ [MAIN]: OLD }, (_, { atomic }) => atomic === 'required' && NO_ATOMIC_PUSH);
  const { accepted, refused } = await send(link, [rewriteStep(MAIN), ...newBranches(1)]);
  expect(accepted).toEqual([branch(0)]);
  expect(refused).toEqual({ [MAIN]: NO_ATOMIC_PUSH });
});

test('a peer that refuses everything gets far fewer pushes than there are refs, and every ref is reported', async () => {
  const link = new MemoryLink({}, () => 'pre-receive hook declined');
  const { accepted, refused } = await send(link, newBranches(1000));
  expect(accepted).toEqual([]);
  expect(Object.keys(refused)).toHaveLength(1000);
  expect(link.pushes.length).toBeLessThan(200);
});

test('a push whose connection is lost once is repeated', async () => {
  const link = new MemoryLink({}, () => {
    if (link.pushes.length === 1) throw new PushInterruptedError('broken pipe');
  });
  expect(await send(link, newBranches(1))).toMatchObject({ accepted: [branch(0)], raced: false });
});

test('if the peer hangs up on one ref because of its size, all others still travel', async () => {
  const link = new MemoryLink({}, (ref) => {
    if (ref === branch(2)) throw new PushInterruptedError('the pack is too large');
  });
  const { accepted, refused } = await send(link, newBranches(4));
  expect(accepted).toEqual([branch(0), branch(1), branch(3)]);
  expect(refused).toEqual({ [branch(2)]: expect.stringContaining('the pack is too large') });
});

test('any other error of the link is passed on', async () => {
  const link = new MemoryLink({}, () => {
    throw new Error('permission denied');
  });
  await expect(send(link, newBranches(2))).rejects.toThrow('permission denied');
});

test('a ref that somebody else has moved is a race and not a refusal, and later batches wait', async () => {
  const link = Object.assign(new MemoryLink({ [MAIN]: OTHER }), { maxUpdates: 2 });
  expect(await send(link, [fastForwardStep(MAIN), ...newBranches(2)], mapOf({ [MAIN]: OLD }))).toEqual({
    accepted: [branch(0)],
    refused: {},
    refs: { [MAIN]: OTHER, [branch(0)]: NEW },
    raced: true,
  });
});

test('a ref that somebody else moves just after our push is accepted, and is a race', async () => {
  const link = new MemoryLink();
  link.push = async () => ({ refusals: new Map(), refs: mapOf({ [MAIN]: OTHER }) });
  expect(await send(link, [createStep(MAIN)])).toEqual({
    accepted: [MAIN],
    refused: {},
    refs: { [MAIN]: OTHER },
    raced: true,
  });
});

test('an update that the peer twice accepts and does not store is reported as refused', async () => {
  const link = new MemoryLink();
  link.push = async () => ({ refusals: new Map(), refs: new Map() });
  const sender = new StepSender(link, undefined);
  expect(await sender.send([createStep(MAIN)], new Map())).toMatchObject({ accepted: [], raced: true });
  expect(sender.refused.size).toBe(0);
  await sender.send([createStep(MAIN)], new Map());
  expect(sender.refused.get(MAIN)).toContain('does not have it');
});
