// Makes a fresh clone ready: installs the build tools if they are missing, then builds. npm also runs it as `prepare`.
import { execFileSync } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

if (!existsSync(join(root, 'node_modules', 'esbuild'))) installBuildTools();
await import('./build.mjs');
removeLinkToTemporaryClone();

/**
 * Runs `npm ci`. The flags override what it would inherit from an outer npm: during a global install from git, it would
 * otherwise install globally and leave out the dev dependencies.
 */
function installBuildTools() {
  const args = [
    'ci',
    '--global=false',
    '--prefix',
    '.',
    '--include=dev',
    '--ignore-scripts',
    '--dry-run=false',
    '--no-audit',
    '--no-fund',
  ];
  execFileSync('npm', args, { cwd: root, stdio: ['ignore', 2, 2] });
}

/**
 * Works around a bug in a global install from git. npm links its temporary clone into the global prefix, unpacks the
 * package through that link and then deletes the clone. Replacing the link with an empty folder keeps the package.
 */
function removeLinkToTemporaryClone() {
  const { _PACOTE_NO_PREPARE_: isInnerInstall, npm_config_global_prefix: prefix, npm_package_name: name } = process.env;
  if (!isInnerInstall || !prefix || !name) return;
  const installPath = join(prefix, 'lib', 'node_modules', name);
  const isLink = existsSync(installPath) && lstatSync(installPath).isSymbolicLink();
  if (isLink && realpathSync(installPath) === realpathSync(root)) {
    unlinkSync(installPath);
    mkdirSync(installPath);
  }
}
