import { existsSync } from 'node:fs';
import type { OptionValues } from '../../../shared/cli/command.ts';
import { Failure, UsageError } from '../../../shared/errors/failure.ts';
import { fromCwd } from '../../../shared/files/paths.ts';
import { parseAddress } from '../../../shared/git/url.ts';
import type { PeerKindName } from '../../../shared/hub/peers.ts';
import { DIRECTIONS, kindWithPrivacy, type Peer } from '../../../shared/hub/peers.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { completeBranches, hubOption } from '../../../shared/ui/hub-options.ts';

export const peerOptions = {
  private: { negatable: true, summary: 'give it everything, backups and the attic too' },
  requests: { negatable: true, summary: 'give a public peer the patch requests' },
  'only-pushed': { negatable: true, summary: 'give a public peer only what you push, and nothing from other peers' },
  direction: {
    value: 'way',
    choices: DIRECTIONS,
    summary: 'only take from it, only send to it, or both (the default)',
  },
  branches: {
    value: 'glob',
    many: true,
    summary: "exchange only these branches; '' for all",
    complete: completeBranches,
  },
  identity: { value: 'key-file', summary: "log in with this SSH key; '' for your ssh config's", complete: 'files' },
  hub: hubOption,
} as const;

/** Returns the settings that the user gave, and no others, for a peer that is of this `kind` so far. */
export function givenSettings(values: OptionValues<typeof peerOptions>, kind: PeerKindName): Partial<Peer> {
  const identity = values.identity && fromCwd(values.identity);
  if (identity && !existsSync(identity)) throw new Failure(`there is no key file '${identity}'`);
  const given = {
    kind: values.private === undefined ? undefined : kindWithPrivacy(kind, values.private),
    requests: values.requests,
    onlyPushed: values['only-pushed'],
    direction: values.direction,
    branches:
      values.branches.length > 0
        ? values.branches.filter(Boolean).map((glob) => glob.replace(/^refs\/heads\//, ''))
        : undefined,
    identity,
  };
  return Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
}

export function checkOnlyPushed(peer: Peer): void {
  if (kindOf(peer).isPrivate && peer.onlyPushed)
    throw new UsageError("a private peer gets everything, so it cannot be '--only-pushed'");
}

/** A path is stored whole, so that it means the same from any directory. */
export function storedUrl(text: string): string {
  const address = parseAddress(text);
  return address.kind === 'path' ? fromCwd(address.path) : text;
}
