import fc from 'fast-check';

/** A fast-check arbitrary of up to `length` commits, rewrites, deletions and syncs on two to four hubs. */
export function histories(length) {
  return fc.integer({ min: 2, max: 4 }).chain((size) => {
    const action = fc.record({
      kind: fc.constantFrom('commit', 'commit', 'commit', 'amend', 'rewind', 'delete', 'sync', 'sync', 'sync'),
      hub: fc.nat(size - 1),
      step: fc.integer({ min: 1, max: size - 1 }),
      ref: fc.constantFrom('refs/heads/main', 'refs/heads/main', 'refs/heads/x', 'refs/heads/x/y'),
    });
    const actions = fc.array(
      action.map((one) => ({ ...one, other: (one.hub + one.step) % size })),
      { minLength: length / 2, maxLength: length, size: 'max' },
    );
    return fc.record({ size: fc.constant(size), actions });
  });
}

/** Every ordered pair of two different numbers below `size`. */
export function pairsOf(size) {
  const all = Array.from({ length: size }, (_, index) => index);
  return all.flatMap((a) => all.filter((b) => b !== a).map((b) => [a, b]));
}
