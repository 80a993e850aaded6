// Runs the bundle on stdin, then saves what V8 has compiled of it as `compiled`. The build starts it in an empty home.
const { readFileSync, writeFileSync } = require('node:fs');
const { Script } = require('node:vm');

const script = new Script(readFileSync(0, 'latin1'));
process.on('exit', () => writeFileSync('compiled', script.createCachedData()));
script.runInThisContext()(require, __filename, __dirname);
