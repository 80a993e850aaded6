import { type Command, command, type Node } from '../../../../shared/cli/command.ts';
import { json } from '../../../../shared/cli/options.ts';
import { Failure } from '../../../../shared/errors/failure.ts';
import { formatTable } from '../../../../shared/terminal/output.ts';
import { plainText } from '../../../../shared/terminal/text.ts';
import { requireRepository } from '../../operations/store/repositories.ts';
import { writeResult } from '../../render/write-result.ts';
import { checkNewName, everyone, personOf, userOf } from '../auth/people.ts';
import type { Records, User } from '../auth/people-store.ts';
import { repositoryName } from '../repository-name.ts';
import type { ClientCommand } from '../ssh/client-command.ts';

const person = { required: true, summary: "their name, or their key's fingerprint" } as const;
const repository = { required: true, summary: 'the repository' } as const;

interface UserView {
  readonly id: string;
  readonly name: string;
  readonly admin: boolean;
  readonly maintains: readonly string[];
  readonly banned: boolean;
}

export function roleCommands(clientCommand: ClientCommand): Node[] {
  const maintainer = (name: 'add' | 'rm', summary: string): Command =>
    command({
      ...{ name, summary, operands: { repository, person } },
      async run(values) {
        clientCommand.requirePermission('manage', 'choose maintainers');
        const { hub } = await requireRepository(clientCommand.context, repositoryName(values.repository));
        await changeUser(clientCommand, values.person, (user) => {
          user.maintains = [...user.maintains.filter((one) => one !== hub.name), ...(name === 'add' ? [hub.name] : [])];
        });
      },
    });
  const switching = (name: string, summary: string, flag: 'admin' | 'banned', on: boolean): Command =>
    command({
      ...{ name, summary, operands: { person } },
      async run(values) {
        clientCommand.requirePermission('manage', summary);
        await changeUser(clientCommand, values.person, (user, records) => {
          user[flag] = on;
          if (user.admin && user.banned) throw new Failure('an admin cannot be banned', "see 'admin rm' and 'unban'");
          if (!Object.values(records.users).some(({ admin }) => admin)) throw new Failure('that would leave no admin');
        });
      },
    });
  const maintainers = [maintainer('add', 'let somebody review, merge and push'), maintainer('rm', 'take that back')];
  const admins = [switching('add', 'add an admin', 'admin', true), switching('rm', 'remove an admin', 'admin', false)];
  return [
    ...accountCommands(clientCommand),
    { name: 'maintainer', summary: "a repository's maintainers", commands: maintainers },
    { name: 'admin', summary: "the server's admins", commands: admins },
    switching('ban', 'ban a key', 'banned', true),
    switching('unban', 'lift a ban', 'banned', false),
    command({
      name: 'users',
      summary: 'list names, roles and bans',
      options: { json },
      async run(values) {
        clientCommand.requirePermission('manage', 'list the users');
        const records = await clientCommand.server.people.read();
        const users = Object.keys(records.users).map((key) => viewOf(records, key));
        await writeResult(clientCommand.output, users, values.json, () => ({
          lines: formatTable(users.map((user) => [user.name, user.id, standingOf(user)])),
        }));
      },
    }),
  ];
}

function accountCommands(clientCommand: ClientCommand): Command[] {
  const { server, client } = clientCommand;
  return [
    command({
      name: 'whoami',
      summary: 'show your name, key and role',
      options: { json },
      async run(values) {
        await writeResult(
          clientCommand.output,
          viewOf(await server.people.read(), client.key),
          values.json,
          (user) => ({
            lines: formatTable([
              ['Name:', user.name],
              ['Key:', user.id],
              ['Role:', standingOf(user)],
            ]),
          }),
        );
      },
    }),
    command({
      name: 'register',
      summary: 'pick a name for your key; nothing requires one',
      operands: { name: { required: true, summary: "ASCII letters, digits, '.', '_' and '-'" } },
      async run({ name }) {
        await clientCommand.checkRateLimit();
        const requestIndexes = await server.repositories.loadIndexes();
        await server.people.update((records) => {
          checkNewName(everyone(records, requestIndexes), client.key, name);
          userOf(records, client.key).name = name;
        });
        server.site.requestRebuild();
        await client.out(`you are now ${name}\n`);
      },
    }),
  ];
}

async function changeUser(
  clientCommand: ClientCommand,
  who: string,
  change: (user: User, records: Records) => void,
): Promise<void> {
  const { id } = await clientCommand.context.findPerson(who);
  const user = viewOf(await clientCommand.server.people.update((records) => change(userOf(records, id), records)), id);
  await clientCommand.client.out(`${plainText(`${user.name} is now: ${standingOf(user)}`)}\n`);
}

function viewOf(records: Records, key: string): UserView {
  const { admin, maintains, banned } = userOf(records, key);
  return { ...personOf(records, key), admin, maintains, banned };
}

function standingOf({ admin, maintains, banned }: UserView): string {
  if (banned || admin) return banned ? 'banned' : 'admin';
  return maintains.length > 0 ? `maintainer of ${maintains.join(', ')}` : 'contributor';
}
