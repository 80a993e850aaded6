import { afterHubChange } from '../../../../shared/after-change/after-hub-change.ts';
import { command, type Group } from '../../../../shared/cli/command.ts';
import { dryRun, json } from '../../../../shared/cli/options.ts';
import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { isBranchName } from '../../../../shared/git/refs.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import { formatTable } from '../../../../shared/terminal/output.ts';
import { formatCount } from '../../../../shared/text/phrases.ts';
import { runOperation } from '../../operations/run-operation.ts';
import { requireRepository } from '../../operations/store/repositories.ts';
import { writeResult } from '../../render/write-result.ts';
import { repositoryName } from '../repository-name.ts';
import type { ClientCommand } from '../ssh/client-command.ts';

const name = { required: true, summary: "the repository's name" } as const;

export function repoCommands(clientCommand: ClientCommand): Group {
  const { server, context, client } = clientCommand;
  const urlOf = (repository: string): string => `ssh://${server.address}/${repository}.git`;

  const create = command({
    name: 'create',
    summary: 'create a repository',
    details: ["An admin's first push creates one too."],
    options: {
      branch: { value: 'name', summary: 'the branch that requests are for; by default main, or the first one pushed' },
      'object-format': { value: 'hash', choices: ['sha1', 'sha256'], summary: 'as in git init' },
    },
    operands: { name },
    async run({ branch, ...values }) {
      clientCommand.requirePermission('manage', 'create a repository');
      const repository = repositoryName(values.name);
      if (branch !== undefined && !(await isBranchName(branch)))
        throw new UsageError(`'${branch}' is not a branch name`);
      if (!(await server.repositories.create(repository, values['object-format'] ?? 'sha1', branch && HEADS + branch)))
        throw new Failure(`there is a repository '${repository}' already`);
      await context.afterChange(await requireRepository(context, repository));
      await client.out(`created ${repository}\n${urlOf(repository)}\n`);
    },
  });

  const ls = command({
    name: 'ls',
    summary: 'list the repositories',
    options: { json },
    async run(values) {
      const rows = (await runOperation(clientCommand.context, 'repositories', {})).map((row) => ({
        ...row,
        url: urlOf(row.name),
      }));
      await writeResult(clientCommand.output, rows, values.json, () => ({
        lines: formatTable(rows.map(({ name, branch, open, url }) => [name, branch, `${open} open`, url])),
        hints: rows.length === 0 ? ["no repositories; an admin makes one with 'repo create <name>'"] : [],
      }));
    },
  });

  const rm = command({
    name: 'rm',
    summary: 'stop serving a repository and its requests',
    details: ["It is moved to removed/ in the server's directory, where the server's owner can restore or delete it."],
    options: { 'dry-run': dryRun },
    operands: { name },
    async run(values) {
      clientCommand.requirePermission('manage', 'remove a repository');
      const repository = repositoryName(values.name);
      const message = await context.withWriteLock(async () => {
        const requestIndex = await requireRepository(context, repository);
        const entries = requestIndex.cards();
        const what = `${repository} and its ${formatCount(entries.filter(({ gist }) => gist).length, 'request')}`;
        if (values['dry-run']) return `would remove ${what}`;
        await server.people.update((records) => {
          records.retiredNumber = entries.reduce(
            (highest, { number }) => Math.max(highest, number),
            records.retiredNumber,
          );
          for (const user of Object.values(records.users))
            user.maintains = user.maintains.filter((one) => one !== repository);
        });
        const destination = await server.repositories.remove(repository);
        await afterHubChange(requestIndex.hub, { tasks: server.tasks });
        return `removed ${what}; the server keeps it as ${destination}`;
      });
      await client.out(`${message}\n`);
    },
  });
  return { name: 'repo', summary: 'repositories', commands: [create, ls, rm] };
}
