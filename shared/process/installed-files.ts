import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';

let distFolder: string | undefined;

/**
 * Returns the absolute path of a file of the installed package, given its path under `dist/`. The folder is looked up
 * only once, so that a long-running process gets an answer even after an upgrade has removed it.
 */
export function installedFile(...parts: string[]): string {
  distFolder ??= dirname(realpathSync(process.argv[1] ?? '.'));
  return join(distFolder, ...parts);
}

/**
 * Returns the command line that starts one of this package's executables, such as `git-relay`, without using `PATH`.
 */
export function executableCommand(name: string): [node: string, script: string] {
  return [process.execPath, installedFile(`${name}.cjs`)];
}
