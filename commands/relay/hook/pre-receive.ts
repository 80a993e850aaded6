import { text } from 'node:stream/consumers';
import { HubState } from '../../../shared/attic/hub-state.ts';
import { command } from '../../../shared/cli/command.ts';
import type { Oid, RefUpdate } from '../../../shared/git/refs/refs.ts';
import { loadContext, selectHub } from '../../../shared/hub/command-context.ts';
import { WithheldTipTracker } from '../../../shared/relay/withheld-tips.ts';

/** `git relay hook pre-receive`: records the tips of a push that peers with `--only-pushed` must not get. */
export const preReceive = command({
  name: 'pre-receive',
  summary: "withhold a push from adopted remotes, since it does not come from one of the hub's working repositories",
  async run() {
    const hub = await selectHub(await loadContext());
    const updates = parseHookInput(await text(process.stdin));
    await new WithheldTipTracker(await HubState.open(hub)).noteTaken(undefined, updates);
  },
});

/** Parses the `<old> <new> <ref>` lines that git gives the hook. */
function parseHookInput(input: string): RefUpdate[] {
  const lines = [...input.matchAll(/^([0-9a-f]+) ([0-9a-f]+) (.+)$/gm)];
  return lines.map(([, from = '', to = '', ref = '']) => ({ ref, from: unlessZero(from), to: unlessZero(to) }));
}

/** Returns undefined for the id of all zeros, with which git means that the ref does not exist. */
function unlessZero(oid: Oid): Oid | undefined {
  return /^0+$/.test(oid) ? undefined : oid;
}
