import { command } from '../../../shared/cli/command.ts';
import { jsonOption } from '../../../shared/cli/common-options.ts';
import { Exit, UsageError } from '../../../shared/errors/failure.ts';
import { logPath, readLog } from '../../../shared/jobs/log.ts';
import { runAttached } from '../../../shared/process/run.ts';
import { printHints, printJson } from '../../../shared/terminal/output.ts';
import { printPaged } from '../../../shared/ui/pager.ts';

/** `git relay daemon logs`: prints the end of the log that the daemon and the jobs write. */
export const daemonLogs = command({
  name: 'logs',
  summary: 'show what the daemon and its jobs have done',
  options: {
    lines: { value: 'count', short: 'n', summary: 'how many of the last lines; by default 100' },
    follow: { short: 'f', summary: 'keep printing new lines' },
    json: jsonOption,
  },
  async run({ lines: count = '100', follow, json: asJson }) {
    if (!/^[1-9]\d*$/.test(count)) throw new UsageError(`option '--lines' takes a number, not '${count}'`);
    if (follow && asJson) throw new UsageError("give either '--follow' or '--json'");
    if (follow) {
      const tailStatus = await runAttached('tail', ['-n', count, '-F', logPath()]);
      return tailStatus === 0 ? Exit.done : Exit.failed;
    }
    const lines = readLog().slice(-Number(count));
    if (asJson) printJson(lines.map(logLineJson));
    else if (lines.length === 0) printHints('the log is empty');
    else await printPaged(lines.map((line) => [line]));
    return Exit.done;
  },
});

function logLineJson(line: string): object {
  return { time: line.split(' ')[0], message: line.replace(/^\S+ /, '') };
}
