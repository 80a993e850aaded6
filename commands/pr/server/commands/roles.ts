import { type Command, type CommandNode, command } from '../../../../shared/cli/command.ts';
import { jsonOption } from '../../../../shared/cli/common-options.ts';
import { Failure } from '../../../../shared/errors/failure.ts';
import { plainText } from '../../../../shared/terminal/styled-text.ts';
import { formatTable } from '../../../../shared/terminal/table.ts';
import { requireRepository } from '../../operations/store/repositories.ts';
import { writeResult } from '../../render/write-result.ts';
import { checkNewName, ensureUser, hasAdmin, listKnownPeople, personOf } from '../auth/people.ts';
import type { PeopleRecords, UserRecord } from '../auth/people-store.ts';
import { parseRepositoryName } from '../repository-name.ts';
import type { ClientCommand } from '../ssh/client-command.ts';

const personOperand = { required: true, summary: "their name, or their key's fingerprint" } as const;
const repositoryOperand = { required: true, summary: 'the repository' } as const;

/** A key with its name and roles. `whoami --json` and `users --json` print these fields. */
interface UserSummary {
  readonly id: string;
  readonly name: string;
  readonly admin: boolean;
  readonly maintains: readonly string[];
  readonly checks: readonly string[];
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
  const adminCommands = [
    userFlagCommand(clientCommand, { name: 'add', summary: 'add an admin', flag: 'admin', value: true }),
    userFlagCommand(clientCommand, { name: 'rm', summary: 'remove an admin', flag: 'admin', value: false }),
  ];
  return [
    whoamiCommand(clientCommand),
    registerCommand(clientCommand),
    { name: 'maintainer', summary: "a repository's maintainers", commands: maintainerCommands },
    { name: 'checker', summary: "a repository's checkers", commands: checkerCommands },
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
      await writeResult(output, user, values.json, () => ({
        lines: formatTable([
          ['Name:', user.name],
          ['Key:', user.id],
          ['Role:', describeRole(user)],
        ]),
      }));
    },
  });
}

function registerCommand(clientCommand: ClientCommand): Command {
  const { server, client } = clientCommand;
  return command({
    name: 'register',
    summary: 'pick a name for your key; a name is optional',
    operands: { name: { required: true, summary: "ASCII letters, digits, '.', '_' and '-'" } },
    async run({ name }) {
      await clientCommand.checkRateLimit();
      const requestIndexes = await server.repositories.loadIndexes();
      await server.people.update((records) => {
        checkNewName(listKnownPeople(records, requestIndexes), client.key, name);
        ensureUser(records, client.key).name = name;
      });
      server.site.requestRebuild();
      await client.out(`you are now ${name}\n`);
    },
  });
}

/** Declares a command that adds a repository to a person's `maintains` or `checks`, or removes it. */
function repositoryRoleCommand(
  clientCommand: ClientCommand,
  role: 'maintains' | 'checks',
  name: 'add' | 'rm',
  summary: string,
): Command {
  return command({
    name,
    summary,
    operands: { repository: repositoryOperand, person: personOperand },
    async run(values) {
      const { hub } = await requireRepository(clientCommand.context, parseRepositoryName(values.repository));
      if (role === 'maintains') clientCommand.requirePermission('manage', 'choose maintainers');
      else clientCommand.requirePermission('configure', 'choose checkers', hub.name);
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
  const message = plainText(`${user.name} is now: ${describeRole(user)}`);
  await clientCommand.client.out(`${message}\n`);
}

function summarizeUser(records: PeopleRecords, key: string): UserSummary {
  const { admin, maintains, checks = [], banned } = ensureUser(records, key);
  return { ...personOf(records, key), admin, maintains, checks, banned };
}

function describeRole({ admin, maintains, checks, banned }: UserSummary): string {
  if (banned) return 'banned';
  if (admin) return 'admin';
  const roles = [
    maintains.length > 0 && `maintainer of ${maintains.join(', ')}`,
    checks.length > 0 && `checker of ${checks.join(', ')}`,
  ];
  return roles.filter(Boolean).join('; ') || 'contributor';
}
