// Bundles each executable into one file, and writes the man pages and the licence notices beside them.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const { bin, man } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const names = [...new Set(Object.values(bin))].map((file) => basename(file, '.cjs').replace('git-', ''));

/** What each executable is run with, so that V8 has compiled the code that most commands need. */
const WARM_UPS = { 'git-relay': 'status', 'git-hub': 'ls', 'git-scan': 'ls', 'git-pr': 'ls' };

/** Large libraries that few commands need. Each is a file of its own, which the others do not have to read. */
const APART = ['ssh2', 'any-ascii', 'postal-mime', 'html-to-text'];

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
    bundler.onResolve({ filter: new RegExp(`^(${APART.join('|')})$`) }, ({ path, importer }) =>
      importer.endsWith('.ts') ? { path: `./${path}.cjs`, external: true } : undefined,
    );
    // ssh2 tries these compiled parts, and uses Node's own ciphers when they fail to load.
    bundler.onResolve({ filter: /^cpu-features$|\.node$/ }, ({ path }) => ({ path, namespace: 'compiled' }));
    bundler.onLoad({ filter: /./, namespace: 'compiled' }, () => ({ contents: 'throw new Error("not bundled")' }));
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
    js: `(function (require, __filename, __dirname, module) {'use strict';const bundleUrl = require('node:url').pathToFileURL(__filename).href;`,
  },
  footer: { js: '})' },
  supported: { 'dynamic-import': false },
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
for (const { path, text } of outputFiles) {
  const name = basename(path, '.cjs');
  write(join(dist, 'lib', name), withCompiledForm(text, WARM_UPS[name] ?? '-h'));
  write(path, readFileSync(join(root, 'scripts', 'launcher.cjs')), 0o755);
}
const inputs = Object.keys(metafile.inputs);
for (const name of APART) {
  const stdin = { contents: `module.exports = require('${name}')`, resolveDir: root };
  const library = await build({ ...options, stdin, banner: {}, footer: {}, metafile: true });
  write(join(dist, `${name}.cjs`), library.outputFiles[0].contents);
  inputs.push(...Object.keys(library.metafile.inputs));
}
await writeManuals();
writeNotices(inputs.filter((path) => !path.includes(':')));

/** The source, a zero byte, and V8's compiled form of it. */
function withCompiledForm(text, word) {
  // esbuild leaves the letters in regular expressions as they are. The launcher reads ASCII.
  const source = text.replace(/[^\t\n -~]/g, (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`);
  const home = mkdtempSync(join(tmpdir(), 'gitrelay-build-'));
  try {
    const env = { PATH: process.env.PATH, HOME: home, GIT_CONFIG_NOSYSTEM: '1', GIT_DIR: home };
    spawnSync(process.execPath, [join(root, 'scripts', 'warm-up.cjs'), word], { cwd: home, env, input: source });
    return Buffer.concat([Buffer.from(`${source}\0`), readFileSync(join(home, 'compiled'))]);
  } finally {
    rmSync(home, { recursive: true });
  }
}

async function writeManuals() {
  const contents = [
    "export { renderManPage } from './shared/cli/man-page.ts';",
    ...names.map((name) => `export { program as ${name} } from './commands/${name}/program.ts';`),
  ].join('\n');
  const [{ text }] = (await build({ ...options, stdin: { contents, resolveDir: root } })).outputFiles;
  const loaded = { exports: {} };
  const file = fileURLToPath(import.meta.url);
  new Script(text).runInThisContext()(createRequire(file), file, dirname(file), loaded);
  for (const page of man.map((path) => basename(path))) {
    const program = loaded.exports[/^git-(\w+)\.1$/.exec(page)?.[1]];
    write(join(dist, 'man', page), loaded.exports.renderManPage(readFileSync(join(root, 'man', page), 'utf8'), program));
  }
}

function writeNotices(paths) {
  const folders = new Set(paths.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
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
