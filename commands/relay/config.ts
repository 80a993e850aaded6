import { mkdirSync } from 'node:fs';
import { command, type Group, type OptionValues } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import {
  parseSetting,
  SETTING_NAMES,
  SETTINGS,
  type Setting,
  type SettingName,
  setting,
  settingText,
} from '../../shared/config/settings.ts';
import { Failure, messageOf, UsageError } from '../../shared/errors/failure.ts';
import { fromCwd, withTilde } from '../../shared/files/paths.ts';
import { type Config, type ConfigFile, readConfig, setConfig, unsetConfig } from '../../shared/git/config.ts';
import { type Context, loadContext, selectHub } from '../../shared/hub/context.ts';
import { hubNames } from '../../shared/hub/hub.ts';
import { formatTable, printJson, printLine, printLines, printWarning } from '../../shared/terminal/output.ts';
import { styled } from '../../shared/terminal/text.ts';
import { hubOption } from '../../shared/ui/hub-options.ts';

const key = { required: true, summary: "a setting, with or without 'relay.'", complete: SETTING_NAMES } as const;
const levels = {
  global: {
    summary: 'for every repository and hub; the default outside a repository, and for settings of the machine',
  },
  hub: { ...hubOption, summary: 'for that hub' },
  local: { summary: 'for this repository; otherwise the default' },
} as const;

const init = command({
  name: 'init',
  summary: 'write the main settings into your global git config, and create the hub directory',
  details: ['Settings that are there already stay as they are.'],
  async run() {
    const global = await readConfig('nowhere');
    for (const name of ['hubDir', 'pushWait', 'parallelPush'] as const) {
      const { value, source } = settingText(global, name);
      if (source === 'default') await setConfig('global', `relay.${name}`, value);
      printLine(`relay.${name} ${source === 'default' ? 'is now' : 'stays'} ${value}`);
    }
    mkdirSync(setting(global, 'hubDir'), { recursive: true, mode: 0o700 });
  },
});

const list = command({
  name: 'list',
  summary: 'show every setting, and the level that it comes from',
  options: { hub: hubOption, json },
  async run(values) {
    const effective = await configFor(await loadContext(), values.hub);
    const rows = SETTING_NAMES.map((name) => ({ key: `relay.${name}`, ...settingText(effective, name) }));
    if (values.json) printJson(rows);
    else
      printLines(
        formatTable(rows.map((row) => [row.key, row.value || styled('dim', '(empty)'), styled('dim', row.source)])),
      );
  },
});

const get = command({
  name: 'get',
  summary: 'print the value that applies here',
  options: { hub: hubOption, json },
  operands: { key },
  async run(values) {
    const name = settingNamed(values.key);
    const found = settingText(await configFor(await loadContext(), values.hub), name);
    if (values.json) printJson({ key: `relay.${name}`, ...found });
    else printLine(found.value);
  },
});

const set = command({
  name: 'set',
  summary: 'change a setting',
  details: ["A repository's setting beats its hub's, which beats the global one."],
  options: levels,
  operands: { key, value: { required: true, summary: 'its new value' } },
  async run(values) {
    const name = settingNamed(values.key);
    try {
      parseSetting(name, values.value);
    } catch (error) {
      throw new UsageError(messageOf(error), "see 'git help gitrelay'");
    }
    const value = name === 'hubDir' || name === 'scanDir' ? withTilde(fromCwd(values.value)) : values.value;
    const context = await loadContext();
    const [file, level] = await fileFor(context, name, values);
    await setConfig(file, `relay.${name}`, value);
    printLine(`relay.${name} is now ${value} in the ${level} config`);

    const now = settingText(await configFor(await loadContext(), values.hub), name);
    if (now.value !== value) printWarning(`here the ${now.source} config still makes it ${now.value}`);
    if (name === 'hubDir') warnOfHubsLeft(context.config, value);
  },
});

const unset = command({
  name: 'unset',
  summary: 'remove a setting from one level',
  options: levels,
  operands: { key },
  async run(values) {
    const name = settingNamed(values.key);
    const [file, level] = await fileFor(await loadContext(), name, values);
    const removed = await unsetConfig(file, `relay.${name}`);
    const { value, source } = settingText(await configFor(await loadContext(), values.hub), name);
    printLine(
      `relay.${name} ${removed ? 'is no longer' : 'was not'} in the ${level} config; here it is ${value || 'empty'} (${source})`,
    );
  },
});

export const config: Group = {
  name: 'config',
  summary: 'show and change settings',
  commands: [init, list, get, set, unset],
};

function settingNamed(text: string): SettingName {
  const name = SETTING_NAMES.find((known) => known.toLowerCase() === text.toLowerCase().replace(/^relay\./, ''));
  if (!name) throw new UsageError(`there is no setting '${text}'`, "see 'git relay config list'");
  return name;
}

async function configFor(context: Context, hub: string | undefined): Promise<Config> {
  if (hub !== undefined) return (await selectHub(context, hub)).config;
  return selectHub(context).then(
    (found) => found.config,
    () => context.config,
  );
}

async function fileFor(
  context: Context,
  name: SettingName,
  chosen: OptionValues<typeof levels>,
): Promise<[ConfigFile, string]> {
  if ([chosen.global, chosen.hub, chosen.local].filter((given) => given !== undefined).length > 1) {
    throw new UsageError("give only one of '--global', '--hub' and '--local'");
  }
  if (chosen.hub !== undefined) return [await selectHub(context, chosen.hub), 'hub'];
  if (chosen.local && !context.repository)
    throw new Failure('not in a working repository', "use '--global' or '--hub <name>'");
  if (chosen.global || (!chosen.local && (SETTINGS[name] as Setting).machineWide)) return ['global', 'global'];
  if (context.insideHub) return [{ gitDir: context.insideHub }, 'hub'];
  return context.repository ? [context.repository, 'repository'] : ['global', 'global'];
}

function warnOfHubsLeft(before: Config, value: string): void {
  const old = withTilde(setting(before, 'hubDir'));
  if (old !== value && hubNames(before).length > 0) {
    printWarning(
      `the hubs in ${old} stay there; their repositories still use them, but no list, sync --all or job sees them`,
    );
  }
}
