/**
 * How many random cases a slow property test tries: `quick` in `npm test`, and `full` with GITRELAY_TEST_FULL=1, as in
 * .ci/run. The seeds are fixed, so the quick cases are the first of the full ones.
 */
export function sampleCount({ quick, full }) {
  return process.env.GITRELAY_TEST_FULL ? full : quick;
}
