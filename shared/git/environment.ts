import type { Environment } from '../process/run.ts';

// The environment of the git commands that we run for our own purposes.

/** Hooks and aliases run with variables that would point any other git at their repository. */
export const NO_REPOSITORY: Environment = {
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

/** We read git's messages, judge history by its real parents, write our own pathspecs, and leave an index alone. */
export const FOR_PARSING: Environment = {
  LC_ALL: 'C',
  GIT_NO_REPLACE_OBJECTS: '1',
  GIT_OPTIONAL_LOCKS: '0',
  GIT_GLOB_PATHSPECS: undefined,
  GIT_ICASE_PATHSPECS: undefined,
  GIT_LITERAL_PATHSPECS: undefined,
  GIT_NOGLOB_PATHSPECS: undefined,
};

/** Leaves git with the repository's own config alone, so that no setting needs to be known in order to be harmless. */
export const NO_USER_SETTINGS: Environment = {
  GIT_ALLOW_PROTOCOL: undefined,
  GIT_ATTR_SOURCE: undefined,
  GIT_CONFIG_COUNT: undefined,
  GIT_CONFIG_GLOBAL: '/dev/null',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_CONFIG_PARAMETERS: undefined,
  GIT_PROTOCOL_FROM_USER: undefined,
};

/** Undoes `NO_USER_SETTINGS`, for a command that makes its own connection. */
export function userSettings(): Environment {
  return Object.fromEntries(Object.keys(NO_USER_SETTINGS).map((name) => [name, process.env[name]]));
}

/**
 * The commands that are run to learn the user's settings, or to see a worktree as the user's own git sees it; and the far
 * ends of a fetch and a push, which check `safe.directory` and pass their environment on to hooks.
 */
export const FOLLOWS_USER_SETTINGS: ReadonlySet<string> = new Set([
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

/** Passes settings to git after those that `git -c` or the environment gave us. Unlike `-c`, `ps` does not show them. */
export function settingsAsEnvironment(settings: readonly { key: string; value: string }[]): Environment {
  const first = Number(process.env.GIT_CONFIG_COUNT ?? 0);
  const variables = settings.flatMap(({ key, value }, index) => [
    [`GIT_CONFIG_KEY_${first + index}`, key],
    [`GIT_CONFIG_VALUE_${first + index}`, value],
  ]);
  return { ...Object.fromEntries(variables), GIT_CONFIG_COUNT: String(first + settings.length) };
}
