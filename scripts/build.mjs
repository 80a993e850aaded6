// Bundles each executable into one file, and writes the man pages and the licence notices beside them.
import { mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const { bin, man } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const names = [...new Set(Object.values(bin))].map((file) => basename(file, '.cjs').replace('git-', ''));

const plugin = {
  name: 'git-relay',
  setup(bundler) {
    bundler.onResolve({ filter: /\?raw$/ }, ({ path, resolveDir }) => ({
      path: resolve(resolveDir, path.slice(0, -4)),
      namespace: 'raw',
    }));
    bundler.onLoad({ filter: /./, namespace: 'raw' }, ({ path }) => ({ contents: readFileSync(path), loader: 'text' }));
    // yargs wants it for help text that we never ask of it, and it is the slowest thing to load.
    bundler.onResolve({ filter: /^string-width$/ }, ({ path }) => ({ path, namespace: 'stub' }));
    bundler.onLoad({ filter: /./, namespace: 'stub' }, () => ({ contents: 'export default (text) => text.length' }));
    // It would patch fs for the whole process, for the sake of one mkdir.
    bundler.onResolve({ filter: /^graceful-fs$/ }, () => ({ path: 'node:fs', external: true }));
  },
};

const options = {
  absWorkingDir: root,
  bundle: true,
  platform: 'node',
  target: 'node20',
  // CommonJS starts faster than a module does.
  format: 'cjs',
  define: { 'import.meta.url': 'bundleUrl' },
  banner: {
    js: `#!/usr/bin/env node\n'use strict';const bundleUrl = require('node:url').pathToFileURL(__filename).href;`,
  },
  minifySyntax: true,
  minifyWhitespace: true,
  lineLimit: 200,
  legalComments: 'none',
  plugins: [plugin],
  write: false,
  logLevel: 'warning',
};

const entryPoints = Object.fromEntries(names.map((name) => [`git-${name}`, `commands/${name}/main.ts`]));
const { outputFiles, metafile } = await build({
  ...options,
  entryPoints,
  outdir: dist,
  outExtension: { '.js': '.cjs' },
  metafile: true,
});
for (const { path, contents } of outputFiles) write(path, contents, 0o755);
await writeManuals();
writeNotices(Object.keys(metafile.inputs));

async function writeManuals() {
  const contents = [
    "export { manual } from './shared/cli/manual.ts';",
    ...names.map((name) => `export { program as ${name} } from './commands/${name}/program.ts';`),
  ].join('\n');
  const [{ text }] = (await build({ ...options, stdin: { contents, resolveDir: root } })).outputFiles;
  const loaded = { exports: {} };
  const file = fileURLToPath(import.meta.url);
  new Function('module', 'require', '__filename', text.replace(/^#!.*/, ''))(loaded, createRequire(file), file);
  for (const page of man.map((path) => basename(path))) {
    const program = loaded.exports[/^git-(\w+)\.1$/.exec(page)?.[1]];
    write(join(dist, 'man', page), loaded.exports.manual(readFileSync(join(root, 'man', page), 'utf8'), program));
  }
}

function writeNotices(inputs) {
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const notices = [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(resolve(root, folder, 'package.json'), 'utf8'));
    const file = readdirSync(resolve(root, folder)).find((entry) => /^licen[cs]e/i.test(entry));
    return `== ${name} ${version} (${license})\n\n${file ? readFileSync(resolve(root, folder, file), 'utf8').trim() : ''}\n`;
  });
  write(join(dist, 'THIRD-PARTY-NOTICES.txt'), notices.join('\n'));
}

/** A hook or a daemon may start the file at any moment, so it is replaced whole. */
function write(path, contents, mode = 0o644) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.${process.pid}`, contents, { mode });
  renameSync(`${path}.${process.pid}`, path);
}
