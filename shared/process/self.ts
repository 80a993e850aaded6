import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** A file of the installed package, by its path under `dist/`. */
export function installedFile(...parts: string[]): string {
  return join(dirname(realpathSync(process.argv[1] ?? '.')), ...parts);
}

/** The words that start one of the suite's executables without any help from PATH. */
export function executable(name: string): [node: string, script: string] {
  return [process.execPath, installedFile(`${name}.cjs`)];
}
