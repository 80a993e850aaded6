import { type Command, command } from '../../../../shared/cli/command.ts';
import { jsonOption } from '../../../../shared/cli/common-options.ts';
import { UsageError } from '../../../../shared/errors/failure.ts';
import { setConfig } from '../../../../shared/git/config/config.ts';
import { formatTable } from '../../../../shared/terminal/table.ts';
import { parseApprovalCount, parseCheckName, RULE_KEYS } from '../../operations/rules.ts';
import { requireRepository } from '../../operations/store/repositories.ts';
import { writeResult } from '../../render/write-result.ts';
import { parseRepositoryName } from '../repository-name.ts';
import type { ClientCommand } from '../ssh/client-command.ts';

const repositoryOperand = { required: true, summary: "the repository's name" } as const;

/** Declares `repo show` and `repo set`. A repository's rules are kept in its git config, as on any hub. */
export function repoSettingCommands(clientCommand: ClientCommand): Command[] {
  const { context } = clientCommand;
  const show = command({
    name: 'show',
    summary: "show a repository's rules for merging",
    options: { json: jsonOption },
    operands: { repository: repositoryOperand },
    run: (values) => printSettings(clientCommand, parseRepositoryName(values.repository), values.json),
  });
  const set = command({
    name: 'set',
    summary: 'set what a request needs before it is merged',
    details: [
      "'approvals <n>' requires that many approvals by maintainers, and 'checks <name>...' requires those checks to pass. With either rule, a maintainer's request for changes prevents a merge too. 'approvals 0' and 'checks' without names remove the rules.",
    ],
    options: { json: jsonOption },
    operands: {
      repository: repositoryOperand,
      setting: { required: true, summary: 'approvals or checks' },
      value: { many: true, summary: 'the number of approvals, or the names of the checks' },
    },
    async run(values) {
      const { hub } = await requireRepository(context, parseRepositoryName(values.repository));
      clientCommand.requirePermission('configure', "change a repository's rules", hub.name);
      const { key, value } = parseRule(values.setting, values.value);
      await context.withWriteLock(() => setConfig(hub, key, value));
      await context.afterChange(await requireRepository(context, hub.name));
      await printSettings(clientCommand, hub.name, values.json);
    },
  });
  return [show, set];
}

/** Returns the config key and value for a rule. Throws if the setting or its value is not valid. */
function parseRule(setting: string, words: readonly string[]): { key: string; value: string } {
  if (setting === 'checks') return { key: RULE_KEYS.checks, value: words.map(parseCheckName).join(' ') };
  if (setting !== 'approvals')
    throw new UsageError(`'${setting}' is not a setting`, "there are 'approvals' and 'checks'");
  const count = parseApprovalCount(words.join(' '));
  if (count === undefined) throw new UsageError(`'approvals' takes a number from 0 to 99, not '${words.join(' ')}'`);
  return { key: RULE_KEYS.approvals, value: String(count) };
}

async function printSettings(
  { context, output }: ClientCommand,
  name: string,
  asJson: boolean | undefined,
): Promise<void> {
  const { approvals, checks, problem } = context.rulesOf((await requireRepository(context, name)).hub);
  const warnings = problem ? [problem] : [];
  await writeResult(output, { name, approvals, checks, warnings }, asJson, () => ({
    lines: formatTable([
      ['Repository:', name],
      ['Required approvals:', String(approvals)],
      ['Required checks:', checks.join(' ') || 'none'],
    ]),
    warnings,
  }));
}
