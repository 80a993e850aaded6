import { type Command, command } from '../../../../shared/cli/command.ts';
import { json } from '../../../../shared/cli/options.ts';
import { parseRequestName } from '../../../../shared/requests/names.ts';
import { shownName } from '../../../../shared/requests/people.ts';
import { formatTable } from '../../../../shared/terminal/output.ts';
import { DEFAULT_PAGE_SIZE } from '../../operations/calls.ts';
import { listRecentEvents } from '../../operations/read/recent-events.ts';
import { parsePositiveNumber } from '../../options.ts';
import { writeResult } from '../../render/write-result.ts';
import { repositoryName } from '../repository-name.ts';
import type { ClientCommand } from '../ssh/client-command.ts';

export function logsCommand(clientCommand: ClientCommand): Command {
  return command({
    name: 'logs',
    summary: 'list what happened lately, newest first',
    options: { limit: { value: 'n', summary: 'how many events; 50 by default' }, json },
    operands: { about: { label: 'repository-or-request', summary: 'only its events' } },
    async run({ about, limit, json }) {
      const scope =
        about === undefined ? {} : parseRequestName(about) ? { request: about } : { repository: repositoryName(about) };
      const events = await listRecentEvents(
        clientCommand.context,
        scope,
        parsePositiveNumber('limit', limit) ?? DEFAULT_PAGE_SIZE,
      );
      await writeResult(clientCommand.output, events, json, () => ({
        lines: formatTable(
          events.map(({ time, request, by, summary }) => [
            `${time.slice(0, 19)}Z`,
            request,
            `${shownName(by)} ${summary}`,
          ]),
        ),
      }));
    },
  });
}
