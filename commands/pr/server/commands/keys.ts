import { command, type Group } from '../../../../shared/cli/command.ts';
import { jsonOption } from '../../../../shared/cli/common-options.ts';
import { UsageError } from '../../../../shared/errors/failure.ts';
import { formatTable } from '../../../../shared/terminal/table.ts';
import { writeResult } from '../../render/write-result.ts';
import { fingerprintIn } from '../auth/fingerprint.ts';
import { listKnownPeople, personIdOf, personOf } from '../auth/people.ts';
import { FINGERPRINT_PATTERN } from '../auth/people-store.ts';
import { confirmKey, keysOf, proposeKey, removeKey } from '../auth/person-keys.ts';
import type { ClientCommand } from '../ssh/client-command.ts';

const keyOperand = { many: true, summary: "the key's fingerprint, or the line in its .pub file" } as const;

/** Declares the `key` commands, with which one person uses several keys. */
export function keyCommands(clientCommand: ClientCommand): Group {
  const { server, client, context, output } = clientCommand;
  const { person } = context.actor;

  const add = command({
    name: 'add',
    summary: 'add another key of yours',
    details: [
      "It takes both keys. With one that you use here, run 'key add <key>'. Within an hour, run 'key add --to <person>' with the new one, which must have no name, role or part in a request.",
    ],
    options: { to: { value: 'person', summary: 'confirm that the key that you log in with belongs to this person' } },
    operands: { key: keyOperand },
    async run(values) {
      if (values.to !== undefined && values.key.length > 0) throw new UsageError("give either a key or '--to'");
      await clientCommand.checkRateLimit();
      if (values.to !== undefined) return confirmOwnKey(clientCommand, values.to);
      const key = parseKey(values.key);
      await server.people.update((records) => proposeKey(records, person.id, key, Date.now()));
      await client.out(`to finish, log in with ${key} within an hour, and run: key add --to ${person.name}\n`);
    },
  });

  const ls = command({
    name: 'ls',
    summary: 'list your keys',
    options: { json: jsonOption },
    operands: { person: { summary: 'for an admin: whose keys to list' } },
    async run(values) {
      if (values.person !== undefined) clientCommand.requirePermission('manage', "list other people's keys");
      const { id } = values.person === undefined ? person : await context.findPerson(values.person);
      const keys = keysOf(await server.people.read(), id).map((key) => ({ key, current: key === client.key }));
      await writeResult(output, keys, values.json, () => ({
        lines: formatTable(keys.map(({ key, current }) => (current ? [key, 'in use now'] : [key]))),
      }));
    },
  });

  const rm = command({
    name: 'rm',
    summary: 'remove one of your keys',
    details: ["Your name, roles and requests stay with your other keys. An admin may remove anybody's key."],
    operands: { key: keyOperand },
    async run(values) {
      const key = parseKey(values.key);
      await clientCommand.checkRateLimit();
      await server.people.update((records) =>
        removeKey(records, context.actor.isAdmin ? personIdOf(records, key) : person.id, key),
      );
      await client.out(`removed ${key}\n`);
    },
  });
  return { name: 'key', summary: 'your SSH keys', commands: [add, ls, rm] };
}

async function confirmOwnKey({ server, client, context }: ClientCommand, personName: string): Promise<void> {
  const { id } = await context.findPerson(personName);
  const updated = await context.withWriteLock(async () => {
    const inRequests = listKnownPeople({ users: {}, retiredNumber: 0 }, await server.repositories.loadIndexes());
    const isInRequests = inRequests.some((known) => known.id === client.key);
    return server.people.update((records) => confirmKey(records, id, client.key, isInRequests, Date.now()));
  });
  await client.out(`this key now belongs to ${personOf(updated, id).name}\n`);
}

function parseKey(words: readonly string[]): string {
  const text = words.join(' ');
  const key = FINGERPRINT_PATTERN.test(text) ? text : fingerprintIn(text);
  if (key !== undefined) return key;
  throw new UsageError("give a key's whole fingerprint, or its public key", "'ssh-keygen -lf <file>' prints the first");
}
