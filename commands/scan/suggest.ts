import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { printHints, printJson } from '../../shared/terminal/output.ts';
import { formatTable } from '../../shared/terminal/table.ts';
import { printPaged } from '../../shared/ui/pager.ts';
import { loadMachineConfig } from './discovery/machine-config.ts';
import { findWorkingRepositories } from './discovery/rescan.ts';
import { formatHubPlan, type HubPlan } from './hub-choice/hub-plan.ts';
import { planHubs } from './hub-choice/plan-hubs.ts';

/** `git scan suggest`: prints the hub that `git scan adopt` would give each repository, and why. */
export const suggest = command({
  name: 'suggest',
  summary: 'show which hub each repository without one would get',
  details: [
    "A repository joins a hub that is named after its folder, if one contains the other's main branch, and the hub has no public peer and backs up no other folder. Hubs on hosts are compared as the last scan saw them.",
  ],
  options: { json: jsonOption },
  operands: { dirs: { label: 'dir', many: true, summary: 'a folder to search', complete: 'files' } },
  async run({ dirs, json: asJson }) {
    const config = await loadMachineConfig();
    const repositories = await findWorkingRepositories(dirs, config);
    const withoutHub = repositories.filter(({ hub }) => hub === null);
    const plans = await planHubs(withoutHub, config);
    if (asJson) return printJson(plans.map(planToJson));

    await printPaged(formatTable(plans.map(formatHubPlan)));
    printHints(plans.length > 0 ? "'git scan adopt' gives them these hubs" : 'every repository has a hub');
    const hasRefusedRelatedHub = plans.some((plan) => plan.closestHub?.matchedBy === 'root' && !plan.joinsExistingHub);
    if (hasRefusedRelatedHub) printHints("to join a hub anyway, run 'git hub init <hub>' in the repository");
  },
});

function planToJson({ repository, closestHub, joinsExistingHub, hubName }: HubPlan): object {
  return {
    path: repository.path,
    match: closestHub ? { hub: closestHub.name, host: closestHub.host, by: closestHub.matchedBy } : null,
    joins: joinsExistingHub,
    hub: hubName,
  };
}
