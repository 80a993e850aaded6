import { command } from '../../../shared/cli/command.ts';
import { jsonOption } from '../../../shared/cli/common-options.ts';
import { Exit } from '../../../shared/errors/failure.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { lastResultsOf } from '../../../shared/hub/last-results.ts';
import { describeJob } from '../../../shared/jobs/jobs.ts';
import { describeSchedule, type JobStatus, jobStatuses, jobStatusJson } from '../../../shared/status/job-status.ts';
import type { OutputLine } from '../../../shared/terminal/colour.ts';
import { printHints, printJson } from '../../../shared/terminal/output.ts';
import { styled } from '../../../shared/terminal/styled-text.ts';
import { formatTable } from '../../../shared/terminal/table.ts';
import { hubOption } from '../../../shared/ui/hub-options.ts';
import { printPaged } from '../../../shared/ui/pager.ts';
import { stateLabel } from '../../../shared/ui/peer-reports.ts';
import { chooseHubs } from '../arguments/choose-hubs.ts';

interface ListedJob {
  readonly hub: Hub;
  readonly status: JobStatus;
}

/** `git relay job ls`: lists jobs with their states and next runs. */
export const jobLs = command({
  name: 'ls',
  summary: "list this machine's jobs",
  options: {
    hub: { ...hubOption, summary: "list only that hub's jobs" },
    all: { summary: "list every hub's jobs, which is the default" },
    json: jsonOption,
  },
  async run(values) {
    const { hubs, code } = await chooseHubs({ all: values.hub === undefined, hub: values.hub, hubs: [] });
    const jobs: ListedJob[] = [];
    for (const hub of hubs) {
      for (const status of jobStatuses(hub, await lastResultsOf(hub).read())) jobs.push({ hub, status });
    }
    if (values.json) printJson(jobs.map(({ hub, status }) => ({ hub: hub.name, ...jobStatusJson(status) })));
    else if (jobs.length === 0 && code === Exit.done) printHints("there are no jobs; add one with 'git relay job add'");
    else await printPaged(formatTable(jobs.map(formatJobRow)));
    return code;
  },
});

function formatJobRow({ hub, status }: ListedJob): OutputLine {
  return [styled('bold', hub.name), describeJob(status.job), stateLabel(status.state), describeSchedule(status)];
}
