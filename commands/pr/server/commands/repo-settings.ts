import { type Command, command } from '../../../../shared/cli/command.ts';
import { jsonOption } from '../../../../shared/cli/common-options.ts';
import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { parseBoolean, setConfig } from '../../../../shared/git/config/config.ts';
import { isBranchName, readHeadRef, readRefs, setHead } from '../../../../shared/git/refs/refs.ts';
import type { Hub } from '../../../../shared/hub/hub.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import { kindOf } from '../../../../shared/peers/kind-of.ts';
import { parseApprovalCount, parseCheckName, RULE_KEYS } from '../../../../shared/requests/rules.ts';
import { formatTable } from '../../../../shared/terminal/table.ts';
import { actorMay } from '../../operations/permissions.ts';
import { requireRepository } from '../../operations/store/repositories.ts';
import { writeResult } from '../../render/write-result.ts';
import { personOf } from '../auth/people.ts';
import { type PeopleRecords, REPOSITORY_ROLES, ROLE_NAMES } from '../auth/people-store.ts';
import { parseRepositoryName } from '../repository-name.ts';
import type { ClientCommand } from '../ssh/client-command.ts';

const repositoryOperand = { required: true, summary: "the repository's name" } as const;

/** Declares `repo show` and `repo set`. A repository's rules are kept in its git config, as on any hub. */
export function repoSettingCommands(clientCommand: ClientCommand): Command[] {
  const { context } = clientCommand;
  const show = command({
    name: 'show',
    summary: "show a repository's settings",
    options: { json: jsonOption },
    operands: { repository: repositoryOperand },
    run: (values) => printSettings(clientCommand, parseRepositoryName(values.repository), values.json),
  });
  const set = command({
    name: 'set',
    summary: "set a repository's rules for merging or its default branch, or make it private",
    details: [
      "'approvals <n>' requires that many approvals by maintainers, and 'checks <name>...' requires those checks to pass. With either rule, a maintainer's request for changes prevents a merge too. 'approvals 0' and 'checks' without names remove the rules.",
      "'branch <name>' sets the default branch, which clones check out and new requests are for. Open requests keep their targets.",
      "'private true' hides the repository from everybody who has no role in it, and removes its pages from the site. 'private false' publishes all of it, including its requests.",
    ],
    options: { json: jsonOption },
    operands: {
      repository: repositoryOperand,
      setting: { required: true, summary: 'approvals, checks, branch or private' },
      value: { many: true, summary: 'the number of approvals, the names of the checks, a branch, or true or false' },
    },
    async run(values) {
      const { hub } = await requireRepository(context, parseRepositoryName(values.repository));
      clientCommand.requirePermission('configure', "change a repository's settings", hub.name);
      await clientCommand.checkRateLimit(hub.name);
      const warnings = await context.withWriteLock(async () => {
        if (values.setting === 'private') return setPrivate(clientCommand, hub.name, values.value.join(' '));
        const { hub: lockedHub } = await requireRepository(context, hub.name);
        if (values.setting === 'branch') {
          await setDefaultBranch(lockedHub, values.value.join(' '));
        } else {
          const { key, value } = parseRule(values.setting, values.value);
          await setConfig(lockedHub, key, value);
        }
        return [];
      });
      await context.afterChange(await requireRepository(context, hub.name));
      await printSettings(clientCommand, hub.name, values.json, warnings);
    },
  });
  return [show, set];
}

/** Makes a repository private or public, and returns a warning for each place where it may still be seen. */
async function setPrivate({ server, context }: ClientCommand, name: string, text: string): Promise<string[]> {
  const isPrivate = text === '' ? undefined : parseBoolean(text);
  if (isPrivate === undefined) throw new UsageError(`'private' takes true or false, not '${text}'`);
  const { hub } = await requireRepository(context, name);
  await server.repositories.setPrivate(name, isPrivate);
  if (!isPrivate) return [];
  const receivers = hub.peers.filter((peer) => !kindOf(peer).isPrivate && peer.direction !== 'fetch');
  return [
    ...receivers.map(({ alias }) => `it is still relayed to its public peer '${alias}'`),
    ...(server.site.isStale()
      ? ['site.build is off, so its pages and its clone stay in public/, where they can still be served']
      : []),
  ];
}

/** Points a repository's HEAD at a branch, which must exist unless the repository has none yet. */
async function setDefaultBranch(hub: Hub, branch: string): Promise<void> {
  if (!(await isBranchName(branch))) throw new UsageError(`'${branch}' is not a branch name`);
  const branches = await readRefs(hub, HEADS);
  if (branches.size > 0 && !branches.has(HEADS + branch))
    throw new Failure(`${hub.name} has no branch '${branch}'`, 'push it first');
  // The next push would otherwise move HEAD back to the branch that this setting names.
  await setConfig(hub, 'relay.defaultBranch', branch);
  await setHead(hub, HEADS + branch);
}

/** Returns the config key and value for a rule. Throws if the setting or its value is not valid. */
function parseRule(setting: string, words: readonly string[]): { key: string; value: string } {
  if (setting === 'checks') return { key: RULE_KEYS.checks, value: words.map(parseCheckName).join(' ') };
  if (setting !== 'approvals')
    throw new UsageError(`'${setting}' is not a setting`, "there are 'approvals', 'checks', 'branch' and 'private'");
  const count = parseApprovalCount(words.join(' '));
  if (count === undefined) throw new UsageError(`'approvals' takes a number from 0 to 99, not '${words.join(' ')}'`);
  return { key: RULE_KEYS.approvals, value: String(count) };
}

async function printSettings(
  { server, context, output }: ClientCommand,
  name: string,
  asJson: boolean | undefined,
  earlierWarnings: readonly string[] = [],
): Promise<void> {
  const { hub } = await requireRepository(context, name);
  const { approvals, checks, problem } = context.rulesOf(hub);
  const branch = (await readHeadRef(hub))?.slice(HEADS.length) ?? null;
  const warnings = [...earlierWarnings, ...(problem ? [problem] : [])];
  const isPrivate = server.repositories.isPrivate(name);
  const members = actorMay(context.actor, 'configure', name)
    ? listMembers(await server.people.read(), name)
    : undefined;
  await writeResult(output, { name, private: isPrivate, branch, approvals, checks, members, warnings }, asJson, () => ({
    lines: formatTable([
      ['Repository:', name],
      ['Private:', isPrivate ? 'yes' : 'no'],
      ['Default branch:', branch ?? 'none'],
      ['Required approvals:', String(approvals)],
      ['Required checks:', checks.join(' ') || 'none'],
      ...(members ?? []).map((member) => ['Member:', `${member.name} (${member.roles.join(', ')})`]),
    ]),
    warnings,
  }));
}

/** Lists the people who have a role in a repository. */
function listMembers(records: PeopleRecords, repository: string): { id: string; name: string; roles: string[] }[] {
  return Object.entries(records.users).flatMap(([id, user]) => {
    const roles = REPOSITORY_ROLES.filter((role) => user[role]?.includes(repository)).map((role) => ROLE_NAMES[role]);
    return roles.length > 0 ? [{ ...personOf(records, id), roles }] : [];
  });
}
