import { afterHubChange } from '../../../../shared/after-change/after-hub-change.ts';
import { command, type Group } from '../../../../shared/cli/command.ts';
import { dryRunOption, jsonOption } from '../../../../shared/cli/common-options.ts';
import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { isBranchName } from '../../../../shared/git/refs/refs.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import { formatTable } from '../../../../shared/terminal/table.ts';
import { formatCount } from '../../../../shared/text/phrases.ts';
import { runOperation } from '../../operations/run-operation.ts';
import { requireRepository } from '../../operations/store/repositories.ts';
import { writeResult } from '../../render/write-result.ts';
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
    details: ["An admin's first push creates one too."],
    options: {
      branch: {
        value: 'name',
        summary: 'the branch that requests are for; by default main, or the first one pushed',
      },
      'object-format': { value: 'hash', choices: ['sha1', 'sha256'], summary: 'as in git init' },
    },
    operands: { name: nameOperand },
    async run({ branch, ...values }) {
      clientCommand.requirePermission('manage', 'create a repository');
      const repository = parseRepositoryName(values.name);
      if (branch !== undefined && !(await isBranchName(branch)))
        throw new UsageError(`'${branch}' is not a branch name`);
      const head = branch && HEADS + branch;
      const isNew = await server.repositories.create(repository, values['object-format'] ?? 'sha1', head);
      if (!isNew) throw new Failure(`there is a repository '${repository}' already`);
      await context.afterChange(await requireRepository(context, repository));
      await client.out(`created ${repository}\n${cloneUrlOf(repository)}\n`);
    },
  });

  const ls = command({
    name: 'ls',
    summary: 'list the repositories',
    options: { json: jsonOption },
    async run(values) {
      const repositories = await runOperation(context, 'repositories', {});
      const rows = repositories.map((row) => ({ ...row, url: cloneUrlOf(row.name) }));
      await writeResult(clientCommand.output, rows, values.json, () => ({
        lines: formatTable(rows.map(({ name, branch, open, url }) => [name, branch, `${open} open`, url])),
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
      clientCommand.requirePermission('manage', 'remove a repository');
      const repository = parseRepositoryName(values.name);
      const message = await context.withWriteLock(() => removeRepository(clientCommand, repository, values['dry-run']));
      await client.out(`${message}\n`);
    },
  });
  return { name: 'repo', summary: 'repositories', commands: [create, ls, ...repoSettingCommands(clientCommand), rm] };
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
  await server.people.update((records) => {
    for (const { number } of entries) records.retiredNumber = Math.max(records.retiredNumber, number);
    for (const user of Object.values(records.users)) {
      user.maintains = user.maintains.filter((maintained) => maintained !== repository);
      user.checks &&= user.checks.filter((checked) => checked !== repository);
    }
  });
  const destination = await server.repositories.remove(repository);
  await afterHubChange(requestIndex.hub, { tasks: server.tasks });
  return `removed ${description}; the server keeps it as ${destination}`;
}
