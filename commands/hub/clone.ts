import { basename, resolve } from 'node:path';
import { repairShims } from '../../hooks/install-shims.ts';
import { readBackupStates } from '../../shared/backup/state/store.ts';
import { command } from '../../shared/cli/command.ts';
import { hasKeys } from '../../shared/encrypted/keys.ts';
import { Exit, Failure } from '../../shared/errors/failure.ts';
import { abbreviateHome } from '../../shared/files/paths.ts';
import { listIfPresent } from '../../shared/files/read-write.ts';
import type { Config } from '../../shared/git/config/config.ts';
import { readRefs } from '../../shared/git/refs/refs.ts';
import { isGitDir } from '../../shared/git/repository/git-dirs.ts';
import { loadContext } from '../../shared/hub/command-context.ts';
import { knownHosts } from '../../shared/hub/hosts.ts';
import { type Hub, hubPath } from '../../shared/hub/hub.ts';
import { type HubName, nameLimits, parseHubName } from '../../shared/hub/name.ts';
import { RETIRING } from '../../shared/hub/refnames.ts';
import { kindOf } from '../../shared/peers/kind-of.ts';
import { shellQuoteIfNeeded } from '../../shared/process/shell-quote.ts';
import { SyncProgress } from '../../shared/relay/progress.ts';
import { askHostsForHub } from '../../shared/restore/ask-hosts.ts';
import {
  type ClonedRepository,
  cloneHub,
  findMissingFromClone,
  type MissingFromClone,
} from '../../shared/restore/clone-hub.ts';
import { addHubFromEncryptedUrl } from '../../shared/restore/fetch-encrypted-hub.ts';
import { fetchHub } from '../../shared/restore/fetch-hub.ts';
import { printHints, printLine, printNotice, printWarning } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { formatTimeAgo } from '../../shared/text/duration.ts';
import { formatCount, listFirstFew } from '../../shared/text/phrases.ts';
import { completeHosts, completeHubs } from '../../shared/ui/hub-options.ts';
import { keyFileOption, tryKeyFileOption } from '../../shared/ui/key-file-option.ts';
import { printReports } from '../../shared/ui/peer-reports.ts';
import { syncShowingProgress, withSyncProgress } from '../../shared/ui/sync-progress.ts';
import { urlToStore } from './peer/options.ts';

/** The command `git hub clone`. */
export const clone = command({
  name: 'clone',
  summary: 'fetch a hub from any host that has it, and clone it',
  details: [
    "One host that answers is enough. The hosts become the hub's private peers. Without --host, it uses this machine's hub of that name, or else asks the hosts in 'git hub host ls'.",
  ],
  options: {
    host: { value: 'ssh-host', many: true, summary: 'a host to ask', complete: completeHosts },
    'key-file': keyFileOption,
  },
  operands: {
    name: {
      required: true,
      summary: "the hub's name, or the URL or path of an encrypted peer",
      complete: completeHubs,
    },
    dir: { summary: "the folder to clone into; by default, the last part of the hub's name", complete: 'files' },
  },
  async run({ name: givenName, dir: givenDir, host: givenHosts, 'key-file': keyFile }) {
    // The settings of a repository that the command happens to run in do not apply to the new one.
    const config = (await loadContext()).config.filter(({ scope }) => scope !== 'local' && scope !== 'worktree');
    const storeKeys = await tryKeyFileOption(config, keyFile);
    // No hub's name has a colon in it, or starts like a path.
    const isEncryptedUrl = /:|^[/.~]/.test(givenName) && hasKeys(config);
    const name = isEncryptedUrl
      ? await withProgress(
          () => 'fetching',
          () => addHubFromEncryptedUrl(urlToStore(givenName), config),
        )
      : parseHubName(givenName, nameLimits(config));
    if (isEncryptedUrl) await storeKeys();
    const dir = givenDir ?? basename(name);
    const folder = resolve(dir);
    if (listIfPresent(folder).length > 0) {
      throw new Failure(`'${dir}' exists and is not empty`, `name another folder: 'git hub clone ${name} <dir>'`);
    }

    const hosts = givenHosts.length > 0 ? givenHosts : defaultHostsFor(name, config);
    const answers = await withProgress(
      () => 'asking the hosts',
      () => askHostsForHub(name, hosts, config),
    );
    if (answers.some(({ peer }) => kindOf(peer).isEncrypted)) await storeKeys();
    const progress = new SyncProgress();
    const { hub, reports } = await withSyncProgress(progress, () =>
      fetchHub(name, answers, config, { addsHostsWithoutHub: givenHosts.length > 0, progress }),
    );
    await repairShims(hub);
    // Nothing was meant to be sent yet, so no peer is shown as behind.
    printReports(reports.map((report) => ({ ...report, unsent: [] })));

    await printClone(hub, folder, await cloneHub(hub, folder));
    // The clone has added a backup to the hub. Without this sync, every private peer would start out behind.
    const peers = reports.filter(({ peer, error }) => kindOf(peer).isPrivate && !error).map(({ peer }) => peer);
    const receivers = (await syncShowingProgress(hub, { peers }))
      .filter(({ sent }) => sent.length > 0)
      .map(({ peer }) => `'${peer.alias}'`);
    if (receivers.length > 0) printNotice(`sent a backup of the new clone to ${listFirstFew(receivers)}`);

    const missing = await findMissingFromClone(hub, reports);
    warnOfMissing(hub, missing);
    return missing.lacksRefs || missing.lfsFileCount > 0 ? Exit.partly : Exit.done;
  },
});

/** Returns the hosts to ask if the user has named none: no host if this machine has the hub, or else all known ones. */
function defaultHostsFor(name: HubName, config: Config): string[] {
  if (isGitDir(hubPath(name, config))) return [];
  const hosts = knownHosts(config).map(({ host }) => host);
  if (hosts.length > 0) return hosts;
  throw new Failure(
    `there is no hub '${name}' here`,
    `name a host that has it: 'git hub clone ${name} --host <ssh-host>'`,
  );
}

async function printClone(hub: Hub, folder: string, cloned: ClonedRepository): Promise<void> {
  const { earlierBackups, hasSharedBranches, unwritableHubError } = cloned;
  printLine(`cloned '${hub.name}' into ${abbreviateHome(folder)}`);
  if (unwritableHubError) printWarning(`${unwritableHubError.message}, so it can take no pushes or backups`);
  if (earlierBackups.length === 0) return;
  if (hasSharedBranches) {
    printHints("work that was never pushed is in the backups that 'git hub show' lists");
  } else {
    await offerBackups(hub, earlierBackups);
  }
}

/** Names each backup with the command that restores it, the most recently changed first. */
async function offerBackups(hub: Hub, names: readonly string[]): Promise<void> {
  const states = await readBackupStates(hub, await readRefs(hub, RETIRING));
  const backups = names.map((name) => ({ name, state: states.find(({ backupName }) => backupName === name)?.state }));
  const offers = backups
    .sort((a, b) => (b.state?.time ?? 0) - (a.state?.time ?? 0))
    .map(({ name, state }) => {
      const origin = state ? ` for ${state.repository.path} as of ${formatTimeAgo(state.time)}` : '';
      return `in the clone, run 'git hub restore ${name}'${origin}`;
    });
  printHints(
    'no branch was ever pushed to this hub, but it holds backups',
    ...offers,
    `to get remotes and uncommitted changes back too, delete the clone and run 'git hub recover --from ${shellQuoteIfNeeded(hub.gitDir)}'`,
  );
}

function warnOfMissing(hub: Hub, { lacksRefs, lfsFileCount }: MissingFromClone): void {
  const hint = `see 'git hub verify ${hub.name}'`;
  if (lacksRefs) printWarning('the clone is incomplete: no host could send all of its refs', hint);
  if (lfsFileCount > 0) {
    printWarning(
      `the clone is incomplete: no host has sound content for ${formatCount(lfsFileCount, 'LFS file')}`,
      hint,
    );
  }
}
