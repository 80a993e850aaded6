import { type Command, command } from '../../../../shared/cli/command.ts';
import { json } from '../../../../shared/cli/options.ts';
import { parseRequestName } from '../../../../shared/requests/names.ts';
import { shownName } from '../../../../shared/requests/people.ts';
import { formatTable } from '../../../../shared/terminal/output.ts';
import { PAGE } from '../../operations/calls.ts';
import { recentEvents } from '../../operations/recent.ts';
import { ordinal } from '../../options.ts';
import { repositoryName } from '../repository-name.ts';
import type { Visit } from '../visit.ts';

export function logsVerb(visit: Visit): Command {
  return command({
    name: 'logs',
    summary: 'list what happened lately, newest first',
    options: { limit: { value: 'n', summary: 'how many events; 50 by default' }, json },
    operands: { about: { label: 'repository-or-request', summary: 'only its events' } },
    async run({ about, limit, json }) {
      const scope =
        about === undefined ? {} : parseRequestName(about) ? { request: about } : { repository: repositoryName(about) };
      const events = await recentEvents(visit.desk, scope, ordinal('limit', limit) ?? PAGE);
      await visit.reply(events, json, () => ({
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
