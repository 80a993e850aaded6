import { basename } from 'node:path';
import { Failure } from '../../shared/errors/failure.ts';
import { lastValue } from '../../shared/git/config.ts';
import { isGitDir } from '../../shared/git/layout.ts';
import { allHubs, HUB_REMOTE, linkedHubPath, type RepositoryContext } from '../../shared/hub/context.ts';
import { type Hub, hubPath } from '../../shared/hub/hub.ts';
import { hubName, nameForFolder, nameLimits } from '../../shared/hub/name.ts';
import type { Peer } from '../../shared/hub/peers.ts';
import { mainFolder } from '../../shared/hub/sources.ts';
import { hostRefusal, judgeNewPeer, publicPeersOf } from '../../shared/setup/join-hub.ts';
import { REASONS_NOT_TO_JOIN } from '../../shared/setup/join-rule.ts';
import { printWarning } from '../../shared/terminal/output.ts';
import { canPrompt } from '../../shared/terminal/progress.ts';
import { listFirstFew } from '../../shared/text/phrases.ts';
import { chooseHub, isNameClash } from './choose-hub.ts';
import { confirm } from './confirm.ts';

/** The name that `git hub init` uses; nothing if the repository has a hub already. It asks where there is doubt. */
export async function chooseName(context: RepositoryContext, given: string | undefined): Promise<string | undefined> {
  const { repository, config } = context;
  if (linkedHubPath(repository, config) !== undefined) return given;
  if (given !== undefined) {
    const hub = await existingHub(context, hubName(given, nameLimits(config)));
    if (hub && publicPeersOf(hub).length > 0 && canPrompt() && !(await askToJoin(hub, 'has public peers'))) {
      throw new Failure(`did not join the hub '${hub.name}'`, "choose another name: 'git hub init <name>'");
    }
    return given;
  }

  // A plain bare repository in the hub's place becomes the hub, and one that cannot be read is reported.
  const own = nameForFolder(basename(mainFolder(repository)), nameLimits(config));
  if (isGitDir(hubPath(own, config)) && !(await existingHub(context, own))) return own;

  const choice = await chooseHub(repository, config);
  if (isNameClash(choice, repository, config)) return own;
  if (!choice.passedOver || choice.passedOver.verdict === 'unrelated') return choice.name;
  const { hub, verdict } = choice.passedOver;
  if (canPrompt()) return (await askToJoin(hub, REASONS_NOT_TO_JOIN[verdict])) ? hub.name : choice.name;
  printWarning(
    `not joining the hub '${hub.name}', which ${REASONS_NOT_TO_JOIN[verdict]}`,
    `if it is this project's, run 'git remote remove ${HUB_REMOTE}', then 'git hub init ${hub.name}'`,
  );
  return choice.name;
}

/** Throws unless the hub that a host already has may become a peer. Where the join rule is in doubt, it asks or warns. */
export async function approveHost(
  { repository, config }: RepositoryContext,
  hub: Hub,
  peer: Peer,
  isNamed: boolean,
): Promise<void> {
  const verdict = await judgeNewPeer(repository, hub, peer, lastValue(config, 'relay.backupName'));
  if (verdict !== 'public' && verdict !== 'forked') return;
  const doubt = `'${peer.url}' ${REASONS_NOT_TO_JOIN[verdict]}`;
  if (canPrompt()) {
    if (!(await confirm(`${doubt}. Is this the same project?`))) throw hostRefusal(hub, peer, verdict);
    return;
  }
  if (verdict === 'public' && !isNamed) throw hostRefusal(hub, peer, verdict);
  // Two machines that have both worked on one project look the same as two projects from one template.
  printWarning(doubt, `if it is another project's, run 'git hub peer rm ${peer.alias}' before you push`);
}

export function describePublishing(hub: Hub): string {
  return `what you push to '${hub.name}' goes to its public peers: ${listFirstFew(publicPeersOf(hub))}`;
}

function askToJoin(hub: Hub, doubt: string): Promise<boolean> {
  if (publicPeersOf(hub).length > 0) printWarning(describePublishing(hub));
  return confirm(`the hub '${hub.name}' exists, and ${doubt}. Is this the same project?`);
}

async function existingHub({ config }: RepositoryContext, name: string): Promise<Hub | undefined> {
  return (await allHubs(config, () => undefined, [name]))[0];
}
