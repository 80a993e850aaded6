import { type Command, command, type Node } from '../../../../shared/cli/command.ts';
import { json } from '../../../../shared/cli/options.ts';
import { Failure } from '../../../../shared/errors/failure.ts';
import { formatTable } from '../../../../shared/terminal/output.ts';
import { plainText } from '../../../../shared/terminal/text.ts';
import { catalogOf } from '../../operations/find.ts';
import { checkNewName, everyone, personOf, userOf } from '../people.ts';
import type { Records, User } from '../people-store.ts';
import { repositoryName } from '../repository-name.ts';
import type { Visit } from '../visit.ts';

const person = { required: true, summary: "their name, or their key's fingerprint" } as const;
const repository = { required: true, summary: 'the repository' } as const;

interface UserView {
  readonly id: string;
  readonly name: string;
  readonly admin: boolean;
  readonly maintains: readonly string[];
  readonly banned: boolean;
}

export function roleVerbs(visit: Visit): Node[] {
  const maintainer = (name: 'add' | 'rm', summary: string): Command =>
    command({
      ...{ name, summary, operands: { repository, person } },
      async run(values) {
        visit.demand('manage', 'choose maintainers');
        const { hub } = await catalogOf(visit.desk, repositoryName(values.repository));
        await changeUser(visit, values.person, (user) => {
          user.maintains = [...user.maintains.filter((one) => one !== hub.name), ...(name === 'add' ? [hub.name] : [])];
        });
      },
    });
  const switching = (name: string, summary: string, flag: 'admin' | 'banned', on: boolean): Command =>
    command({
      ...{ name, summary, operands: { person } },
      async run(values) {
        visit.demand('manage', summary);
        await changeUser(visit, values.person, (user, records) => {
          user[flag] = on;
          if (user.admin && user.banned) throw new Failure('an admin cannot be banned', "see 'admin rm' and 'unban'");
          if (!Object.values(records.users).some(({ admin }) => admin)) throw new Failure('that would leave no admin');
        });
      },
    });
  const maintainers = [maintainer('add', 'let somebody review, merge and push'), maintainer('rm', 'take that back')];
  const admins = [switching('add', 'add an admin', 'admin', true), switching('rm', 'remove an admin', 'admin', false)];
  return [
    ...selfVerbs(visit),
    { name: 'maintainer', summary: "a repository's maintainers", commands: maintainers },
    { name: 'admin', summary: "the server's admins", commands: admins },
    switching('ban', 'ban a key', 'banned', true),
    switching('unban', 'lift a ban', 'banned', false),
    command({
      name: 'users',
      summary: 'list names, roles and bans',
      options: { json },
      async run(values) {
        visit.demand('manage', 'list the users');
        const records = await visit.house.store.read();
        const users = Object.keys(records.users).map((key) => viewOf(records, key));
        await visit.reply(users, values.json, () => ({
          lines: formatTable(users.map((user) => [user.name, user.id, standingOf(user)])),
        }));
      },
    }),
  ];
}

function selfVerbs(visit: Visit): Command[] {
  const { house, caller } = visit;
  return [
    command({
      name: 'whoami',
      summary: 'show your name, key and role',
      options: { json },
      async run(values) {
        await visit.reply(viewOf(await house.store.read(), caller.key), values.json, (user) => ({
          lines: formatTable([
            ['Name:', user.name],
            ['Key:', user.id],
            ['Role:', standingOf(user)],
          ]),
        }));
      },
    }),
    command({
      name: 'register',
      summary: 'pick a name for your key; nothing requires one',
      operands: { name: { required: true, summary: "ASCII letters, digits, '.', '_' and '-'" } },
      async run({ name }) {
        await visit.spend();
        const catalogs = await visit.desk.catalogs();
        await house.store.update((records) => {
          checkNewName(everyone(records, catalogs), caller.key, name);
          userOf(records, caller.key).name = name;
        });
        house.site.changed();
        await caller.out(`you are now ${name}\n`);
      },
    }),
  ];
}

async function changeUser(visit: Visit, who: string, change: (user: User, records: Records) => void): Promise<void> {
  const { id } = await visit.desk.findPerson(who);
  const user = viewOf(await visit.house.store.update((records) => change(userOf(records, id), records)), id);
  await visit.caller.out(`${plainText(`${user.name} is now: ${standingOf(user)}`)}\n`);
}

function viewOf(records: Records, key: string): UserView {
  const { admin, maintains, banned } = userOf(records, key);
  return { ...personOf(records, key), admin, maintains, banned };
}

function standingOf({ admin, maintains, banned }: UserView): string {
  if (banned || admin) return banned ? 'banned' : 'admin';
  return maintains.length > 0 ? `maintainer of ${maintains.join(', ')}` : 'contributor';
}
