// Builds dist/: a bundle and a launcher for each executable, the man pages, and the licences of the bundled libraries.
import { mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import { build } from 'esbuild';
import { createCodeCaches } from './code-cache.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const { bin, man } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** The folders in commands/: `hub`, `pr` and so on. */
const programNames = [...new Set(Object.values(bin))].map((file) => basename(file, '.cjs').replace('git-', ''));

/** Makes `import text from './file?raw'` give the text of the file, as it does under vitest. */
const rawImports = {
  name: 'raw-imports',
  setup(bundler) {
    bundler.onResolve({ filter: /\?raw$/ }, ({ path, resolveDir }) => ({
      path: resolve(resolveDir, path.replace(/\?raw$/, '')),
      namespace: 'raw',
    }));
    bundler.onLoad({ filter: /./, namespace: 'raw' }, ({ path }) => ({ contents: readFileSync(path), loader: 'text' }));
  },
};

/**
 * Makes this project's sources load ssh2 from a file of its own, so that a test can check that only the server loads
 * it.
 */
const separateSsh2 = {
  name: 'separate-ssh2',
  setup(bundler) {
    bundler.onResolve({ filter: /^ssh2$/ }, ({ importer }) =>
      importer.endsWith('.ts') ? { path: './ssh2.cjs', external: true } : undefined,
    );
  },
};

const libraryOptions = {
  absWorkingDir: root,
  bundle: true,
  platform: 'node',
  target: 'node20',
  // CommonJS starts faster than an ES module does.
  format: 'cjs',
  define: { 'import.meta.url': 'bundleUrl' },
  supported: { 'dynamic-import': false },
  minifySyntax: true,
  minifyWhitespace: true,
  lineLimit: 200,
  legalComments: 'none',
  plugins: [
    rawImports,
    separateSsh2,
    // yargs needs string-width only for its own help, which is never shown. Loading it would add 18% to the CPU time of
    // `git relay status --json`.
    stubModules('string-width', /^string-width$/, 'export default (text) => text.length'),
    // ssh2 tries to load these native modules, and uses Node's own ciphers if that fails.
    stubModules('native', /^cpu-features$|\.node$/, 'throw new Error("not bundled")'),
  ],
  metafile: true,
  write: false,
  logLevel: 'warning',
};

/** A program's bundle is one function expression, which launcher.cjs compiles and calls. */
const programOptions = {
  ...libraryOptions,
  banner: {
    js: `(function (require, __filename, __dirname, module) {'use strict';const bundleUrl = require('node:url').pathToFileURL(__filename).href;`,
  },
  footer: { js: '})' },
};

const executableInputs = await buildExecutables();
const ssh2Inputs = await buildLibrary('ssh2');
await writeManPages();
writeLicenceNotices([...executableInputs, ...ssh2Inputs]);

/** Returns an esbuild plugin that replaces every module whose name matches `filter` with the code in `contents`. */
function stubModules(name, filter, contents) {
  return {
    name: `stub-${name}`,
    setup(bundler) {
      bundler.onResolve({ filter }, ({ path }) => ({ path, namespace: name }));
      bundler.onLoad({ filter: /./, namespace: name }, () => ({ contents }));
    },
  };
}

/** Writes each executable's bundle and launcher. Returns the paths of the files that were bundled. */
async function buildExecutables() {
  const entryPoints = Object.fromEntries(programNames.map((name) => [`git-${name}`, `commands/${name}/main.ts`]));
  const { outputFiles, metafile } = await build({ ...programOptions, entryPoints, outdir: dist });
  const launcher = readFileSync(join(root, 'scripts', 'launcher.cjs'));
  const sources = new Map(outputFiles.map(({ path, text }) => [basename(path, '.js'), escapeNonAscii(text)]));
  const codeCaches = createCodeCaches(sources);
  for (const [name, source] of sources) {
    writeAtomically(join(dist, 'lib', name), Buffer.concat([Buffer.from(`${source}\0`), codeCaches.get(name)]));
    writeAtomically(join(dist, `${name}.cjs`), launcher, 0o755);
  }
  return Object.keys(metafile.inputs);
}

/** Bundles one library into a file of its own. Returns the paths of the files that were bundled. */
async function buildLibrary(name) {
  const stdin = { contents: `module.exports = require('${name}')`, resolveDir: root };
  const { outputFiles, metafile } = await build({ ...libraryOptions, stdin });
  writeAtomically(join(dist, `${name}.cjs`), outputFiles[0].contents);
  return Object.keys(metafile.inputs);
}

/** Escapes the characters that esbuild leaves in regular expressions, since the launcher reads the source as ASCII. */
function escapeNonAscii(source) {
  return source.replace(/[^\t\n -~]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Fills in the templates in man/ from the declarations of the commands. */
async function writeManPages() {
  const { renderManPage, ...programs } = await loadTypeScript([
    "export { renderManPage } from './shared/cli/man-page.ts';",
    ...programNames.map((name) => `export { program as ${name} } from './commands/${name}/program.ts';`),
  ]);
  for (const page of man.map((path) => basename(path))) {
    const programName = /^git-(\w+)\.1$/.exec(page)?.[1];
    const template = readFileSync(join(root, 'man', page), 'utf8');
    writeAtomically(join(dist, 'man', page), renderManPage(template, programs[programName]));
  }
}

/** Bundles a module that is given as lines of source, runs it in this process and returns its exports. */
async function loadTypeScript(lines) {
  const { outputFiles } = await build({ ...programOptions, stdin: { contents: lines.join('\n'), resolveDir: root } });
  const runBundle = new Script(outputFiles[0].text).runInThisContext();
  const thisFile = fileURLToPath(import.meta.url);
  const loaded = { exports: {} };
  runBundle(createRequire(thisFile), thisFile, dirname(thisFile), loaded);
  return loaded.exports;
}

/** Writes the licence of every package that one of these files belongs to. */
function writeLicenceNotices(paths) {
  const packageFolders = paths
    // esbuild lists what a plugin loaded as `namespace:path`.
    .filter((path) => !path.includes(':'))
    .map((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0])
    .filter((folder) => folder !== undefined);
  const notices = [...new Set(packageFolders)].sort().map((folder) => formatLicenceNotice(resolve(root, folder)));
  writeAtomically(join(dist, 'THIRD-PARTY-NOTICES.txt'), notices.join('\n'));
}

function formatLicenceNotice(packageFolder) {
  const { name, version, license } = JSON.parse(readFileSync(join(packageFolder, 'package.json'), 'utf8'));
  const licenceFile = readdirSync(packageFolder).find((entry) => /^licen[cs]e/i.test(entry));
  const licenceText = licenceFile ? readFileSync(join(packageFolder, licenceFile), 'utf8').trim() : '';
  return `== ${name} ${version} (${license})\n\n${licenceText}\n`;
}

/** Replaces a file in one step, since a hook or the daemon may run it at any moment. */
function writeAtomically(path, contents, mode = 0o644) {
  const temporary = `${path}.${process.pid}`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(temporary, contents, { mode });
  renameSync(temporary, path);
}
