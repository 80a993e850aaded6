import { type Command, type CommandNode, command } from '../../../../shared/cli/command.ts';
import { jsonOption } from '../../../../shared/cli/common-options.ts';
import { Failure } from '../../../../shared/errors/failure.ts';
import { plainText } from '../../../../shared/terminal/styled-text.ts';
import { formatTable } from '../../../../shared/terminal/table.ts';
import { actorMaySee } from '../../operations/permissions.ts';
import { requireRepository } from '../../operations/store/repositories.ts';
import { writeResult } from '../../render/write-result.ts';
import { checkNewName, ensureUser, hasAdmin, listKnownPeople, personOf } from '../auth/people.ts';
import { type PeopleRecords, REPOSITORY_ROLES, ROLE_NAMES, type UserRecord } from '../auth/people-store.ts';
import { repositoriesUnder } from '../personal/namespace.ts';
import { parseRepositoryName } from '../repository-name.ts';
import type { ClientCommand } from '../ssh/client-command.ts';

const personOperand = { required: true, summary: "their name, or their key's fingerprint" } as const;
const repositoryOperand = { required: true, summary: 'the repository' } as const;

/** A person with their name and roles. `whoami --json` and `users --json` print these fields. */
interface UserSummary {
  readonly id: string;
  readonly name: string;
  readonly admin: boolean;
  readonly maintains: readonly string[];
  readonly checks: readonly string[];
  readonly reads: readonly string[];
  readonly owns: readonly string[];
  readonly banned: boolean;
}

/** Declares the commands for names, roles and bans. */
export function roleCommands(clientCommand: ClientCommand): CommandNode[] {
  const maintainerCommands = [
    repositoryRoleCommand(clientCommand, 'maintains', 'add', 'let somebody review, merge and push'),
    repositoryRoleCommand(clientCommand, 'maintains', 'rm', 'remove a maintainer'),
  ];
  const checkerCommands = [
    repositoryRoleCommand(clientCommand, 'checks', 'add', 'let a key report checks'),
    repositoryRoleCommand(clientCommand, 'checks', 'rm', 'remove a checker'),
  ];
  const readerCommands = [
    repositoryRoleCommand(clientCommand, 'reads', 'add', 'let somebody see a private repository and contribute to it'),
    repositoryRoleCommand(clientCommand, 'reads', 'rm', 'remove a reader'),
  ];
  const adminCommands = [
    userFlagCommand(clientCommand, { name: 'add', summary: 'add an admin', flag: 'admin', value: true }),
    userFlagCommand(clientCommand, { name: 'rm', summary: 'remove an admin', flag: 'admin', value: false }),
  ];
  return [
    whoamiCommand(clientCommand),
    registerCommand(clientCommand),
    { name: 'maintainer', summary: "a repository's maintainers", commands: maintainerCommands },
    { name: 'checker', summary: "a repository's checkers", commands: checkerCommands },
    { name: 'reader', summary: "a private repository's readers", commands: readerCommands },
    { name: 'admin', summary: "the server's admins", commands: adminCommands },
    userFlagCommand(clientCommand, { name: 'ban', summary: 'ban a key', flag: 'banned', value: true }),
    userFlagCommand(clientCommand, { name: 'unban', summary: 'lift a ban', flag: 'banned', value: false }),
    usersCommand(clientCommand),
  ];
}

function whoamiCommand({ server, client, output }: ClientCommand): Command {
  return command({
    name: 'whoami',
    summary: 'show your name, key and role',
    options: { json: jsonOption },
    async run(values) {
      const user = summarizeUser(await server.people.read(), client.key);
      await writeResult(output, { ...user, key: client.key }, values.json, () => ({
        lines: formatTable([
          ['Name:', user.name],
          ['Key:', client.key],
          ['Role:', describeRole(user)],
        ]),
      }));
    },
  });
}

function registerCommand(clientCommand: ClientCommand): Command {
  const { server, client, context } = clientCommand;
  const { person, owns } = context.actor;
  return command({
    name: 'register',
    summary: 'pick a name for your key; a name is optional',
    operands: { name: { summary: "ASCII letters, digits, '.', '_' and '-'" } },
    async run({ name }) {
      if (name === undefined) {
        await client.out(
          `you are ${person.name}; your key needs no registration, and 'register <name>' picks a name\n`,
        );
        return;
      }
      await clientCommand.checkRateLimit();
      const requestIndexes = await server.repositories.loadIndexes();
      await server.people.update((records) => {
        checkNewName(listKnownPeople(records, requestIndexes), person.id, name);
        // The name would let them create repositories among somebody else's.
        const isNamespace = repositoriesUnder(name, server.repositories.list()).some(
          (one) => !owns?.includes(one.name),
        );
        if (isNamespace && server.settings.personal.repositories > 0 && !context.actor.isAdmin && name !== person.name)
          throw new Failure(`the name '${name}' is taken`);
        ensureUser(records, client.key).name = name;
      });
      server.site.requestRebuild();
      await client.out(`you are now ${name}\n`);
    },
  });
}

/** Declares a command that adds a repository to a person's roles, or removes it. */
function repositoryRoleCommand(
  clientCommand: ClientCommand,
  role: 'maintains' | 'checks' | 'reads',
  name: 'add' | 'rm',
  summary: string,
): Command {
  return command({
    name,
    summary,
    operands: { repository: repositoryOperand, person: personOperand },
    async run(values) {
      const { hub } = await requireRepository(clientCommand.context, parseRepositoryName(values.repository));
      clientCommand.requirePermission('configure', `choose ${ROLE_NAMES[role]}s`, hub.name);
      await clientCommand.checkRateLimit(hub.name);
      await changeUser(clientCommand, values.person, (user) => {
        const others = (user[role] ?? []).filter((repository) => repository !== hub.name);
        user[role] = name === 'add' ? [...others, hub.name] : others;
      });
    },
  });
}

/** Declares a command that sets or clears a flag of a user. `summary` also completes the message "you may not ...". */
function userFlagCommand(
  clientCommand: ClientCommand,
  { name, summary, flag, value }: { name: string; summary: string; flag: 'admin' | 'banned'; value: boolean },
): Command {
  return command({
    name,
    summary,
    operands: { person: personOperand },
    async run(values) {
      clientCommand.requirePermission('manage', summary);
      await changeUser(clientCommand, values.person, (user, records) => {
        user[flag] = value;
        if (user.admin && user.banned) throw new Failure('an admin cannot be banned', "see 'admin rm' and 'unban'");
        if (!hasAdmin(records)) throw new Failure('that would leave no admin');
      });
    },
  });
}

function usersCommand(clientCommand: ClientCommand): Command {
  return command({
    name: 'users',
    summary: 'list names, roles and bans',
    options: { json: jsonOption },
    async run(values) {
      clientCommand.requirePermission('manage', 'list the users');
      const records = await clientCommand.server.people.read();
      const users = Object.keys(records.users).map((key) => summarizeUser(records, key));
      await writeResult(clientCommand.output, users, values.json, () => ({
        lines: formatTable(users.map((user) => [user.name, user.id, describeRole(user)])),
      }));
    },
  });
}

/** Changes a person's record, and prints their new role. Nothing is stored if `change` throws. */
async function changeUser(
  clientCommand: ClientCommand,
  personName: string,
  change: (user: UserRecord, records: PeopleRecords) => void,
): Promise<void> {
  const { id } = await clientCommand.context.findPerson(personName);
  const updated = await clientCommand.server.people.update((records) => change(ensureUser(records, id), records));
  const user = summarizeUser(updated, id);
  const { actor } = clientCommand.context;
  const isVisible = (name: string): boolean =>
    actorMaySee(actor, { name, isPrivate: clientCommand.server.repositories.isPrivate(name) });
  const message = plainText(`${user.name} is now: ${describeRole(user, isVisible)}`);
  await clientCommand.client.out(`${message}\n`);
}

function summarizeUser(records: PeopleRecords, key: string): UserSummary {
  const { admin, maintains, checks = [], reads = [], owns = [], banned } = ensureUser(records, key);
  return { ...personOf(records, key), admin, maintains, checks, reads, owns, banned };
}

/** Describes a person's roles in the repositories that pass `isVisible`. */
function describeRole(user: UserSummary, isVisible: (repository: string) => boolean = () => true): string {
  if (user.banned) return 'banned';
  if (user.admin) return 'admin';
  const roles = REPOSITORY_ROLES.flatMap((role) => {
    const names = user[role].filter((name) => isVisible(name) && (role === 'owns' || !user.owns.includes(name)));
    return names.length > 0 ? [`${ROLE_NAMES[role]} of ${names.join(', ')}`] : [];
  });
  return roles.join('; ') || 'contributor';
}
