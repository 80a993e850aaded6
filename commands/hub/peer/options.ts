import { existsSync } from 'node:fs';
import type { OptionValues } from '../../../shared/cli/command.ts';
import { Failure, UsageError } from '../../../shared/errors/failure.ts';
import { resolveFromCwd } from '../../../shared/files/paths.ts';
import { parseAddress } from '../../../shared/git/config/parse-url.ts';
import { DIRECTIONS, kindWithPrivacy, type Peer, type PeerKindName } from '../../../shared/hub/peers.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { completeBranches, hubOption } from '../../../shared/ui/hub-options.ts';

/** The options that `git hub peer add` and `git hub peer set` share. */
export const peerOptions = {
  private: { negatable: true, summary: 'send it everything, including backups and the attic' },
  requests: { negatable: true, summary: 'send a public peer the patch requests' },
  'only-pushed': { negatable: true, summary: 'send a public peer only what you push, and nothing from other peers' },
  direction: {
    value: 'way',
    choices: DIRECTIONS,
    summary: 'only fetch from it, only push to it, or both (the default)',
  },
  branches: {
    value: 'glob',
    many: true,
    summary: "exchange only these branches; '' for all",
    complete: completeBranches,
  },
  identity: {
    value: 'key-file',
    summary: "log in with this SSH key; '' to leave the choice to your ssh config",
    complete: 'files',
  },
  hub: hubOption,
} as const;

/** Returns only the settings that the options name. `currentKind` is the kind that `--[no-]private` modifies. */
export function peerSettingsFrom(values: OptionValues<typeof peerOptions>, currentKind: PeerKindName): Partial<Peer> {
  const identity = values.identity && resolveFromCwd(values.identity);
  if (identity && !existsSync(identity)) throw new Failure(`there is no key file '${identity}'`);
  // `--branches ''` gives an empty list, which stands for all branches.
  const branchGlobs = values.branches.filter(Boolean).map((glob) => glob.replace(/^refs\/heads\//, ''));
  const settings = {
    kind: values.private === undefined ? undefined : kindWithPrivacy(currentKind, values.private),
    requests: values.requests,
    onlyPushed: values['only-pushed'],
    direction: values.direction,
    branches: values.branches.length > 0 ? branchGlobs : undefined,
    identity,
  };
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
}

/** Throws a usage error for a peer that is both private and `--only-pushed`. */
export function refuseOnlyPushedIfPrivate(peer: Peer): void {
  if (kindOf(peer).isPrivate && peer.onlyPushed) {
    throw new UsageError("a private peer gets everything, so it cannot be '--only-pushed'");
  }
}

/** Returns a URL unchanged, and a path as an absolute one, so that it means the same from any directory. */
export function urlToStore(urlOrPath: string): string {
  const address = parseAddress(urlOrPath);
  return address.kind === 'path' ? resolveFromCwd(address.path) : urlOrPath;
}
