import { mkdirSync } from 'node:fs';
import { command, type Group, type OptionValues } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import {
  getSetting,
  getSettingText,
  parseSetting,
  SETTING_NAMES,
  SETTINGS,
  type Setting,
  type SettingName,
} from '../../shared/config/settings.ts';
import { Failure, messageOf, UsageError } from '../../shared/errors/failure.ts';
import { abbreviateHome, resolveFromCwd } from '../../shared/files/paths.ts';
import { type Config, type ConfigFile, readConfig, setConfig, unsetConfig } from '../../shared/git/config/config.ts';
import { type CommandContext, loadContext, selectHub } from '../../shared/hub/command-context.ts';
import { hubNames } from '../../shared/hub/hub.ts';
import { printJson, printLine, printLines, printWarning } from '../../shared/terminal/output.ts';
import { styled } from '../../shared/terminal/styled-text.ts';
import { formatTable } from '../../shared/terminal/table.ts';
import { hubOption } from '../../shared/ui/hub-options.ts';

/** The config file that `set` or `unset` changes. */
interface ConfigDestination {
  readonly file: ConfigFile;
  /** Names the file in messages. */
  readonly level: 'global' | 'hub' | 'repository';
}

const GLOBAL_CONFIG: ConfigDestination = { file: 'global', level: 'global' };

const keyOperand = { required: true, summary: "a setting, with or without 'relay.'", complete: SETTING_NAMES } as const;
const levelOptions = {
  global: {
    summary: 'for every repository and hub; the default outside a repository, and for settings of the machine',
  },
  hub: { ...hubOption, summary: 'for that hub' },
  local: { summary: 'for this repository; the default in all other cases' },
} as const;

const configInit = command({
  name: 'init',
  summary: 'write the main settings into your global git config, and create the hub directory',
  details: ['Settings that are there already stay as they are.'],
  async run() {
    const globalConfig = await readConfig('nowhere');
    for (const name of ['hubDir', 'pushWait', 'parallelPush'] as const) {
      const { value, source } = getSettingText(globalConfig, name);
      const isUnset = source === 'default';
      if (isUnset) await setConfig('global', `relay.${name}`, value);
      printLine(`relay.${name} ${isUnset ? 'is now' : 'stays'} ${value}`);
    }
    mkdirSync(getSetting(globalConfig, 'hubDir'), { recursive: true, mode: 0o700 });
  },
});

const configList = command({
  name: 'list',
  summary: 'show every setting, and the level that it comes from',
  options: { hub: hubOption, json: jsonOption },
  async run(values) {
    const effective = await readEffectiveConfig(values.hub);
    const settings = SETTING_NAMES.map((name) => ({ key: `relay.${name}`, ...getSettingText(effective, name) }));
    if (values.json) return printJson(settings);
    const rows = settings.map(({ key, value, source }) => [
      key,
      styled('dim', source),
      // A value can be long, so it comes last, where it makes no other row wider.
      value || styled('dim', '(empty)'),
    ]);
    printLines(formatTable(rows));
  },
});

const configGet = command({
  name: 'get',
  summary: 'print the value that applies here',
  options: { hub: hubOption, json: jsonOption },
  operands: { key: keyOperand },
  async run(values) {
    const name = parseSettingName(values.key);
    const effective = getSettingText(await readEffectiveConfig(values.hub), name);
    if (values.json) printJson({ key: `relay.${name}`, ...effective });
    else printLine(effective.value);
  },
});

const configSet = command({
  name: 'set',
  summary: 'change a setting',
  details: ["A repository's setting overrides its hub's, which overrides the global one."],
  options: levelOptions,
  operands: { key: keyOperand, value: { required: true, summary: 'its new value' } },
  async run(values) {
    const name = parseSettingName(values.key);
    const value = prepareValue(name, values.value);
    const context = await loadContext();
    const { file, level } = await chooseDestination(context, name, values);
    const declaration: Setting = SETTINGS[name];
    if (declaration.ignoresLocalValues && level !== 'global') {
      throw new UsageError(`relay.${name} is ignored in the ${level} config`, "set it with '--global'");
    }
    await setConfig(file, `relay.${name}`, value);
    printLine(`relay.${name} is now ${value} in the ${level} config`);

    const effective = getSettingText(await readEffectiveConfig(values.hub), name);
    if (effective.value !== value)
      printWarning(`here the ${effective.source} config overrides it with ${effective.value}`);
    if (name === 'hubDir') warnOfHubsLeftBehind(context.config, value);
  },
});

const configUnset = command({
  name: 'unset',
  summary: 'remove a setting from one level',
  options: levelOptions,
  operands: { key: keyOperand },
  async run(values) {
    const name = parseSettingName(values.key);
    const { file, level } = await chooseDestination(await loadContext(), name, values);
    const wasSet = await unsetConfig(file, `relay.${name}`);
    const { value, source } = getSettingText(await readEffectiveConfig(values.hub), name);
    const change = `relay.${name} ${wasSet ? 'is no longer' : 'was not'} in the ${level} config`;
    printLine(`${change}; here it is ${value || 'empty'} (${source})`);
  },
});

/** `git relay config`: reads and writes the `relay.*` keys of git's config. */
export const config: Group = {
  name: 'config',
  summary: 'show and change settings',
  commands: [configInit, configList, configGet, configSet, configUnset],
};

/** Returns the setting that a key means, in any letter case and with or without `relay.`. */
function parseSettingName(key: string): SettingName {
  const lowerCaseName = key.toLowerCase().replace(/^relay\./, '');
  const name = SETTING_NAMES.find((known) => known.toLowerCase() === lowerCaseName);
  if (!name) throw new UsageError(`there is no setting '${key}'`, "see 'git relay config list'");
  return name;
}

/** Validates a value, and returns the text to store. A folder is made independent of the current directory. */
function prepareValue(name: SettingName, value: string): string {
  try {
    parseSetting(name, value);
  } catch (error) {
    throw new UsageError(messageOf(error), "see 'git help gitrelay'").withCause(error);
  }
  return name === 'hubDir' || name === 'scanDir' ? abbreviateHome(resolveFromCwd(value)) : value;
}

/** Reads the config that applies to the named hub, or else in the current directory, whether or not that has a hub. */
async function readEffectiveConfig(hubName: string | undefined): Promise<Config> {
  const context = await loadContext();
  if (hubName !== undefined) return (await selectHub(context, hubName)).config;
  const hub = await selectHub(context).catch(() => undefined);
  return hub?.config ?? context.config;
}

/**
 * Returns the file that the options choose. By default it is the nearest one, or the global one for a machine's
 * setting.
 */
async function chooseDestination(
  context: CommandContext,
  name: SettingName,
  options: OptionValues<typeof levelOptions>,
): Promise<ConfigDestination> {
  const givenOptions = [options.global, options.hub, options.local].filter((option) => option !== undefined);
  if (givenOptions.length > 1) throw new UsageError("give only one of '--global', '--hub' and '--local'");
  if (options.hub !== undefined) return { file: await selectHub(context, options.hub), level: 'hub' };
  if (options.local && !context.repository) {
    throw new Failure('not in a working repository', "use '--global' or '--hub <name>'");
  }
  const definition: Setting = SETTINGS[name];
  if (options.global || (!options.local && definition.machineWide)) return GLOBAL_CONFIG;
  if (context.insideHub) return { file: { gitDir: context.insideHub }, level: 'hub' };
  return context.repository ? { file: context.repository, level: 'repository' } : GLOBAL_CONFIG;
}

/** Warns if the old hub directory has hubs, since changing `relay.hubDir` does not move them. */
function warnOfHubsLeftBehind(oldConfig: Config, newHubDir: string): void {
  const oldHubDir = abbreviateHome(getSetting(oldConfig, 'hubDir'));
  if (oldHubDir === newHubDir || hubNames(oldConfig).length === 0) return;
  printWarning(
    `the hubs in ${oldHubDir} stay there; their repositories still use them, but no list, sync --all or job sees them`,
  );
}
