// Makes a fresh clone ready: installs the build tools if they are missing, then builds.
import { execFileSync } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

if (!existsSync(join(root, 'node_modules', 'esbuild'))) {
  // As `prepare` of a global install from git, npm would inherit --global and leave the tools out.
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
await import('./build.mjs');

// In that install, npm has linked its temporary clone into the prefix, and would unpack the package through the link.
const { _PACOTE_NO_PREPARE_: innerPass, npm_config_global_prefix: prefix, npm_package_name: name } = process.env;
if (innerPass && prefix && name) {
  const place = join(prefix, 'lib', 'node_modules', name);
  if (existsSync(place) && lstatSync(place).isSymbolicLink() && realpathSync(place) === realpathSync(root)) {
    unlinkSync(place);
    mkdirSync(place);
  }
}
