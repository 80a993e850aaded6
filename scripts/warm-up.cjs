// Creates V8's code cache for launcher.cjs. It runs the bundle that it reads from stdin, so that V8 compiles the
// functions that the command uses, and on exit writes the cache to the file `code-cache`. The build runs it in an empty
// directory.
const { readFileSync, writeFileSync } = require('node:fs');
const { Script } = require('node:vm');

const script = new Script(readFileSync(0, 'latin1'));
process.on('exit', () => writeFileSync('code-cache', script.createCachedData()));
const runBundle = script.runInThisContext();
runBundle(require, __filename, __dirname);
