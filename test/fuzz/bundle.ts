import { mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import { afterAll } from 'vitest';
import { PROJECT } from '../support/world.ts';
import { stopWorkers } from './watchdog.ts';

const rawImports = {
  name: 'raw-imports',
  setup: (bundler) =>
    bundler.onLoad({ filter: /\.sh$/ }, ({ path }) => ({ contents: readFileSync(path), loader: 'text' })),
};

/** Bundles the worker with the `targets` that a file exports, since a worker cannot load TypeScript. Returns its path. */
export async function bundleWorker(targetsFile) {
  const folder = mkdtempSync(join(tmpdir(), 'gr-fuzz-'));
  afterAll(async () => {
    await stopWorkers();
    rmSync(folder, { recursive: true });
  });
  symlinkSync(join(PROJECT, 'node_modules'), join(folder, 'node_modules'));
  const contents = `import { serveJobs } from './worker.ts'; import { targets } from '${targetsFile}'; serveJobs(targets);`;
  const outfile = join(folder, 'worker.mjs');
  await build({
    stdin: { contents, resolveDir: join(PROJECT, 'test/fuzz') },
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    plugins: [rawImports],
  });
  return outfile;
}
