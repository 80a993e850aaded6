import { type Command, command } from '../../../../shared/cli/command.ts';
import { jsonOption } from '../../../../shared/cli/common-options.ts';
import { Exit } from '../../../../shared/errors/failure.ts';
import { formatTable } from '../../../../shared/terminal/table.ts';
import { writeResult } from '../../render/write-result.ts';
import { backupResultsOf, resultKeyOf } from '../backup/results.ts';
import type { ClientCommand } from '../ssh/client-command.ts';

/** Declares `backups`, which tells an admin how the server's backups have gone. */
export function backupsCommand(clientCommand: ClientCommand): Command {
  const { server, output } = clientCommand;
  return command({
    name: 'backups',
    summary: 'show when each backup host last got everything',
    options: { json: jsonOption },
    async run(values) {
      clientCommand.requirePermission('manage', 'see the backups');
      const { name, hosts } = server.settings.backup;
      const results = await backupResultsOf(server.dir).read();
      const rows = hosts.map((host) => {
        const { lastSuccess, problems = [] } = results.hosts[resultKeyOf(name, host)] ?? {};
        const time = lastSuccess === undefined ? null : new Date(lastSuccess).toISOString();
        return { host: host.host, encrypted: host.isEncrypted, lastSuccess: time, problems };
      });
      await writeResult(output, rows, values.json, () => ({
        lines: formatTable(
          rows.map(({ host, encrypted, lastSuccess, problems }) => [
            host,
            encrypted ? 'encrypted' : 'plain',
            describeResult(lastSuccess, problems.length > 0),
          ]),
        ),
        warnings: rows.flatMap(({ host, problems }) => problems.map((problem) => `${host}: ${problem}`)),
        hints: rows.length === 0 ? ['the server is not backed up; see [backup] in server.ini'] : [],
      }));
      return !values.json && rows.some(({ problems }) => problems.length > 0) ? Exit.partly : Exit.done;
    },
  });
}

function describeResult(lastSuccess: string | null, hasProblems: boolean): string {
  if (!lastSuccess) return 'no complete backup yet';
  const time = `${lastSuccess.slice(0, 19)}Z`;
  return hasProblems ? `failing; the last good backup was at ${time}` : `complete as of ${time}`;
}
