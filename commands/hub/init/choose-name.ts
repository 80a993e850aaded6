import { Failure } from '../../../shared/errors/failure.ts';
import { isGitDir } from '../../../shared/git/repository/git-dirs.ts';
import { HUB_REMOTE, linkedHubPath, type RepositoryContext } from '../../../shared/hub/command-context.ts';
import { type Hub, hubPath } from '../../../shared/hub/hub.ts';
import { nameLimits, parseHubName } from '../../../shared/hub/name.ts';
import { defaultHubName } from '../../../shared/setup/init-hub.ts';
import { publicPeersOf } from '../../../shared/setup/join-hub.ts';
import { type JoinRefusal, REASONS_NOT_TO_JOIN } from '../../../shared/setup/join-rule.ts';
import { printWarning } from '../../../shared/terminal/output.ts';
import { canPrompt } from '../../../shared/terminal/progress.ts';
import { listFirstFew } from '../../../shared/text/phrases.ts';
import { chooseHub, isNameClash, openReadableHubs } from './choose-hub.ts';
import { confirm } from './confirm.ts';

/**
 * Returns the hub name to pass to `initHub`, or undefined to keep the hub that the repository has. Before joining a hub
 * that the join rule would refuse, it asks the user if there is a terminal.
 */
export async function chooseHubName(
  context: RepositoryContext,
  givenName: string | undefined,
): Promise<string | undefined> {
  const { repository, config } = context;
  if (linkedHubPath(repository, config) !== undefined) return givenName;
  if (givenName === undefined) return chooseNameFromFolder(context);

  const [hub] = await openReadableHubs(config, [parseHubName(givenName, nameLimits(config))]);
  const needsConfirmation = hub && publicPeersOf(hub).length > 0 && canPrompt();
  if (needsConfirmation && !(await askToJoin(hub, 'public'))) {
    throw new Failure(`did not join the hub '${hub.name}'`, "choose another name: 'git hub init <name>'");
  }
  return givenName;
}

/** Warns that pushes to the hub are published, if it has public peers. */
export function warnOfPublicPeers(hub: Hub): void {
  const aliases = publicPeersOf(hub);
  if (aliases.length === 0) return;
  printWarning(`what you push to '${hub.name}' goes to its public peers: ${listFirstFew(aliases)}`);
}

async function chooseNameFromFolder({ repository, config }: RepositoryContext): Promise<string> {
  const defaultName = defaultHubName(repository, config);
  if (isGitDir(hubPath(defaultName, config))) {
    const [hub] = await openReadableHubs(config, [defaultName]);
    // `initHub` turns a plain bare repository at that path into the hub, and reports a hub that cannot be read.
    if (!hub) return defaultName;
  }

  const choice = await chooseHub(repository, config);
  // `initHub` refuses this name as unrelated, and tells the user to choose another.
  if (isNameClash(choice, repository, config)) return defaultName;
  if (!choice.refused || choice.refused.verdict === 'unrelated') return choice.name;

  const { hub, verdict } = choice.refused;
  if (canPrompt()) return (await askToJoin(hub, verdict)) ? hub.name : choice.name;
  printWarning(
    `not joining the hub '${hub.name}', which ${REASONS_NOT_TO_JOIN[verdict]}`,
    `if it is this project's, run 'git remote remove ${HUB_REMOTE}', then 'git hub init ${hub.name}'`,
  );
  return choice.name;
}

function askToJoin(hub: Hub, verdict: JoinRefusal): Promise<boolean> {
  warnOfPublicPeers(hub);
  return confirm(`the hub '${hub.name}' exists, and ${REASONS_NOT_TO_JOIN[verdict]}. Is this the same project?`);
}
