import { type Command, command } from '../../../../shared/cli/command.ts';
import { jsonOption } from '../../../../shared/cli/common-options.ts';
import { UsageError } from '../../../../shared/errors/failure.ts';
import { displayNameOf } from '../../../../shared/requests/person-names.ts';
import { parseRequestName } from '../../../../shared/requests/request-name.ts';
import { formatTable } from '../../../../shared/terminal/table.ts';
import { DEFAULT_PAGE_SIZE } from '../../operations/calls.ts';
import { listRecentEvents } from '../../operations/read/recent-events.ts';
import { parsePositiveNumber } from '../../options.ts';
import { writeResult } from '../../render/write-result.ts';
import { parseRepositoryName } from '../repository-name.ts';
import type { ClientCommand } from '../ssh/client-command.ts';

/** Declares `logs`, which lists the recent events of requests. It does not show the server's own log. */
export function logsCommand(clientCommand: ClientCommand): Command {
  return command({
    name: 'logs',
    summary: 'list the recent events of requests, newest first',
    options: {
      repo: { value: 'repository', summary: 'list only the events of this repository' },
      limit: { value: 'n', summary: 'how many events; 50 by default' },
      json: jsonOption,
    },
    operands: {
      about: { label: 'repository-or-request', summary: 'list only the events of this repository or request' },
    },
    async run({ about, repo, limit, json }) {
      if (about !== undefined && repo !== undefined) throw new UsageError("give either an operand or '--repo'");
      const scope = repo === undefined ? parseScope(about) : { repository: parseRepositoryName(repo) };
      const maxEvents = parsePositiveNumber('limit', limit) ?? DEFAULT_PAGE_SIZE;
      const events = await listRecentEvents(clientCommand.context, scope, maxEvents);
      await writeResult(clientCommand.output, events, json, () => ({
        lines: formatTable(
          events.map(({ time, request, by, summary }) => [
            `${time.slice(0, 19)}Z`,
            request,
            `${displayNameOf(by)} ${summary}`,
          ]),
        ),
      }));
    },
  });
}

function parseScope(operand: string | undefined): { request?: string; repository?: string } {
  if (operand === undefined) return {};
  return parseRequestName(operand) ? { request: operand } : { repository: parseRepositoryName(operand) };
}
