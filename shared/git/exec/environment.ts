import type { Environment } from '../../process/run.ts';

// The environment variables for the git commands that git-relay runs. A value of undefined removes the variable.

/** Removes the variables that git sets for hooks and aliases, which would point our git at their repository. */
export const NO_REPOSITORY_ENV: Environment = {
  GIT_ALTERNATE_OBJECT_DIRECTORIES: undefined,
  GIT_COMMON_DIR: undefined,
  GIT_CONFIG: undefined,
  GIT_DIR: undefined,
  GIT_GRAFT_FILE: undefined,
  GIT_INDEX_FILE: undefined,
  GIT_NAMESPACE: undefined,
  GIT_OBJECT_DIRECTORY: undefined,
  GIT_PREFIX: undefined,
  GIT_PROTOCOL: undefined,
  GIT_QUARANTINE_PATH: undefined,
  GIT_SHALLOW_FILE: undefined,
  GIT_WORK_TREE: undefined,
};

/**
 * Makes git's output predictable: messages are in English, history has its real parents, the index is not refreshed,
 * and pathspecs mean what we wrote.
 */
export const PARSABLE_OUTPUT_ENV: Environment = {
  LC_ALL: 'C',
  GIT_NO_REPLACE_OBJECTS: '1',
  GIT_OPTIONAL_LOCKS: '0',
  GIT_GLOB_PATHSPECS: undefined,
  GIT_ICASE_PATHSPECS: undefined,
  GIT_LITERAL_PATHSPECS: undefined,
  GIT_NOGLOB_PATHSPECS: undefined,
};

/** Makes git read only the repository's own config, so that no setting of the user's, known or not, interferes. */
export const NO_USER_SETTINGS_ENV: Environment = {
  GIT_ALLOW_PROTOCOL: undefined,
  GIT_ATTR_SOURCE: undefined,
  GIT_CONFIG_COUNT: undefined,
  GIT_CONFIG_GLOBAL: '/dev/null',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_CONFIG_PARAMETERS: undefined,
  GIT_PROTOCOL_FROM_USER: undefined,
};

/** Returns the variables that undo `NO_USER_SETTINGS_ENV`, for a command that makes its own connection. */
export function userSettingsEnv(): Environment {
  return Object.fromEntries(Object.keys(NO_USER_SETTINGS_ENV).map((name) => [name, process.env[name]]));
}

/**
 * The git commands that keep the user's settings. Some are run to read those settings, or to see a worktree as the
 * user's git does. upload-pack and receive-pack check `safe.directory`, and pass their environment on to hooks.
 */
export const COMMANDS_WITH_USER_SETTINGS: ReadonlySet<string> = new Set([
  'check-attr',
  'check-ignore',
  'config',
  'diff-files',
  'lfs',
  'ls-files',
  'receive-pack',
  'status',
  'upload-pack',
  'var',
]);

/**
 * Returns variables that pass settings to git, after any that this process inherited from `git -c` or its environment.
 * Unlike `-c` options, they do not show in `ps`.
 */
export function settingsAsEnvironment(settings: readonly { key: string; value: string }[]): Environment {
  const inheritedCount = Number(process.env.GIT_CONFIG_COUNT ?? 0);
  const variables = settings.flatMap(({ key, value }, index) => [
    [`GIT_CONFIG_KEY_${inheritedCount + index}`, key],
    [`GIT_CONFIG_VALUE_${inheritedCount + index}`, value],
  ]);
  return { ...Object.fromEntries(variables), GIT_CONFIG_COUNT: String(inheritedCount + settings.length) };
}
