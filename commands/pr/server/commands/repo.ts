import { afterHubChange } from '../../../../shared/after-change/after-hub-change.ts';
import { command, type Group } from '../../../../shared/cli/command.ts';
import { dryRunOption, jsonOption } from '../../../../shared/cli/common-options.ts';
import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { isBranchName } from '../../../../shared/git/refs/refs.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import { formatTable } from '../../../../shared/terminal/table.ts';
import { formatCount } from '../../../../shared/text/phrases.ts';
import { actorMay } from '../../operations/permissions.ts';
import { runOperation } from '../../operations/run-operation.ts';
import { requireRepository } from '../../operations/store/repositories.ts';
import { writeResult } from '../../render/write-result.ts';
import { actorFor, dropRolesIn, ensureUser, ownerOf } from '../auth/people.ts';
import { findCreationRefusal } from '../personal/namespace.ts';
import { requireFreeSpace } from '../personal/quota.ts';
import { parseRepositoryName } from '../repository-name.ts';
import type { ClientCommand } from '../ssh/client-command.ts';
import { repoSettingCommands } from './repo-settings.ts';

const nameOperand = { required: true, summary: "the repository's name" } as const;

/** Declares the `repo` commands. */
export function repoCommands(clientCommand: ClientCommand): Group {
  const { server, context, client } = clientCommand;
  const cloneUrlOf = (repository: string): string => `ssh://${server.address}/${repository}.git`;

  const create = command({
    name: 'create',
    summary: 'create a repository',
    details: [
      "An admin's first push creates a public one too. If the server allows personal repositories, anybody who has registered a name may create <name>/<repository>.",
    ],
    options: {
      branch: {
        value: 'name',
        summary: 'the branch that requests are for; by default main, or the first one pushed',
      },
      private: { summary: 'hide it from everybody who has no role in it' },
      'object-format': { value: 'hash', choices: ['sha1', 'sha256'], summary: 'as in git init' },
    },
    operands: { name: nameOperand },
    async run({ branch, ...values }) {
      if (server.settings.personal.repositories === 0) clientCommand.requirePermission('manage', 'create a repository');
      const repository = parseRepositoryName(values.name);
      if (branch !== undefined && !(await isBranchName(branch)))
        throw new UsageError(`'${branch}' is not a branch name`);
      const head = branch && HEADS + branch;
      const listed = { name: repository, isPrivate: values.private === true };
      await clientCommand.checkRateLimit();
      await context.withWriteLock(async () => {
        if (!actorMay(context.actor, 'manage')) await claimPersonalRepository(clientCommand, repository);
        const isNew = await server.repositories.create(listed, values['object-format'] ?? 'sha1', head);
        if (!isNew) throw existsFailure(repository);
      });
      for (const requestIndex of await server.repositories.loadIndexes(repository))
        await context.afterChange(requestIndex);
      await client.out(`created ${repository}\n${cloneUrlOf(repository)}\n`);
    },
  });

  const ls = command({
    name: 'ls',
    summary: 'list the repositories',
    options: { json: jsonOption },
    async run(values) {
      const repositories = await runOperation(context, 'repositories', {});
      const rows = repositories.map((row) => ({
        ...row,
        url: cloneUrlOf(row.name),
        private: server.repositories.isPrivate(row.name),
      }));
      await writeResult(clientCommand.output, rows, values.json, () => ({
        lines: formatTable(
          rows.map((row) => [row.name, row.branch, `${row.open} open`, row.url, ...(row.private ? ['private'] : [])]),
        ),
        hints: rows.length === 0 ? ["no repositories; an admin creates one with 'repo create <name>'"] : [],
      }));
    },
  });

  const rm = command({
    name: 'rm',
    summary: 'stop serving a repository and its requests',
    details: ["It is moved to removed/ in the server's directory, where the server's owner can restore or delete it."],
    options: { 'dry-run': dryRunOption },
    operands: { name: nameOperand },
    async run(values) {
      const repository = parseRepositoryName(values.name);
      clientCommand.requirePermission('configure', 'remove a repository', repository);
      const message = await context.withWriteLock(() => removeRepository(clientCommand, repository, values['dry-run']));
      await client.out(`${message}\n`);
    },
  });
  return { name: 'repo', summary: 'repositories', commands: [create, ls, ...repoSettingCommands(clientCommand), rm] };
}

/**
 * Makes the client the owner of a repository that is about to be created, or throws if they may not create it. The role
 * is stored first, so that a crash leaves no repository outside every quota. The caller holds the write lock.
 */
async function claimPersonalRepository({ server, client }: ClientCommand, name: string): Promise<void> {
  const records = await server.people.read();
  const user = ensureUser(records, client.key);
  const repositories = server.repositories.list();
  const refusal = findCreationRefusal(name, {
    actor: actorFor(records, client.key).actor,
    registeredName: user.name,
    repositories,
    maxCount: server.settings.personal.repositories,
  });
  if (refusal !== undefined) throw new Failure(`you may not create '${name}': ${refusal}`);
  // A disk that ignores case would otherwise refuse the name only after the role has been stored.
  if (repositories.some((other) => other.name.toLowerCase() === name.toLowerCase())) throw existsFailure(name);
  await requireFreeSpace(server, user);
  await server.people.update((current) => {
    dropRolesIn(current, name);
    const owner = ensureUser(current, client.key);
    owner.owns = [...(owner.owns ?? []), name];
    owner.maintains.push(name);
  });
}

function existsFailure(name: string): Failure {
  return new Failure(`there is a repository '${name}' already`);
}

/**
 * Moves a repository to `removed/`, retires its requests' numbers and drops its roles. Returns the message for the
 * client. The caller holds the write lock.
 */
async function removeRepository(
  { server, context }: ClientCommand,
  repository: string,
  isDryRun: boolean | undefined,
): Promise<string> {
  const requestIndex = await requireRepository(context, repository);
  const entries = requestIndex.entries();
  const requestCount = entries.filter(({ summary }) => summary).length;
  const description = `${repository} and its ${formatCount(requestCount, 'request')}`;
  if (isDryRun) return `would remove ${description}`;
  const ownerId = ownerOf(await server.people.read(), repository);
  await server.people.update((records) => {
    for (const { number } of entries) records.retiredNumber = Math.max(records.retiredNumber, number);
    dropRolesIn(records, repository);
  });
  const destination = await server.repositories.remove(repository);
  if (ownerId !== undefined) {
    await server.people.update((records) => {
      const owner = ensureUser(records, ownerId);
      owner.removed = [...(owner.removed ?? []), destination];
    });
  }
  server.backups.request();
  await afterHubChange(requestIndex.hub, { tasks: server.tasks });
  return `removed ${description}; the server keeps it as ${destination}`;
}
