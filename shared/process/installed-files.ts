import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** Returns the absolute path of a file of the installed package, given its path under `dist/`. */
export function installedFile(...parts: string[]): string {
  return join(dirname(realpathSync(process.argv[1] ?? '.')), ...parts);
}

/**
 * Returns the command line that starts one of this package's executables, such as `git-relay`, without using `PATH`.
 */
export function executableCommand(name: string): [node: string, script: string] {
  return [process.execPath, installedFile(`${name}.cjs`)];
}
