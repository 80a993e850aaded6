import { afterHubChange } from '../../../shared/after-change/after-hub-change.ts';
import { command } from '../../../shared/cli/command.ts';
import { UsageError } from '../../../shared/errors/failure.ts';
import { parseAddress, parseHost } from '../../../shared/git/url.ts';
import { loadContext, selectHub } from '../../../shared/hub/context.ts';
import { reopen } from '../../../shared/hub/hub.ts';
import { type Peer, peerNamed, writePeer } from '../../../shared/hub/peers.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { startWithholding } from '../../../shared/relay/withheld.ts';
import { formatTable, printLines, printWarning } from '../../../shared/terminal/output.ts';
import { completePeers } from '../../../shared/ui/hub-options.ts';
import { exitCodeOf, storePeer } from './add.ts';
import { peerRow } from './ls.ts';
import { checkOnlyPushed, givenSettings, peerOptions, storedUrl } from './options.ts';

export const peerSet = command({
  name: 'set',
  summary: "change a peer's settings",
  options: {
    url: { value: 'url-or-path', summary: 'its new address; a missing path is created', complete: 'files' },
    ...peerOptions,
  },
  operands: { alias: { required: true, summary: 'the peer', complete: completePeers } },
  async run(values) {
    const namesSetting = values.url !== undefined || Object.keys(givenSettings(values, 'public')).length > 0;
    if (!namesSetting) throw new UsageError('name a setting to change');
    const hub = await selectHub(await loadContext(), values.hub);
    const before = peerNamed(hub.peers, values.alias);
    const changes = givenSettings(values, before.kind);
    if (changes.onlyPushed) checkOnlyPushed({ ...before, ...changes });
    if (changes.onlyPushed && !before.onlyPushed) await startWithholding(hub, before.alias);

    const url = values.url === undefined ? undefined : storedUrl(values.url);
    const host = url !== undefined && isOnItsHost(before, url) ? before.host : undefined;
    const checked = url === undefined ? undefined : await storePeer(hub, { ...before, ...changes, url, host });
    await writePeer(hub, before.alias, { ...changes, ...(url !== undefined && host === undefined && { host: '' }) });

    const after = peerNamed((await reopen(hub)).peers, before.alias);
    const wasPrivate = kindOf(before).isPrivate;
    const { isPrivate } = kindOf(after);
    if (!wasPrivate || !isPrivate) await afterHubChange(hub);
    printLines(formatTable([peerRow(after)]));
    if (wasPrivate && !isPrivate) {
      printWarning(`'${after.alias}' gets no more backups or attic entries, but keeps those that it has`);
    } else if (isPrivate && url !== undefined && host === undefined && values.private === undefined) {
      printWarning(
        `'${after.alias}' is still private, so the new address gets backups and the attic`,
        `if it should not, run 'git hub peer set ${after.alias} --no-private'`,
      );
    }
    return checked && exitCodeOf(checked);
  },
});

/** We run a shell only on a machine that the user has called theirs. */
function isOnItsHost({ host }: Peer, url: string): boolean {
  const address = parseAddress(url);
  return host !== undefined && address.kind === 'ssh' && address.host.destination === parseHost(host).destination;
}
