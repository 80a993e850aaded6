#!/usr/bin/env node
// Starts the bundle of the same name from V8's compiled form, which spares it parsing the source.
// Another version of Node rejects that form, and compiles the source as usual.
const { readFileSync } = require('node:fs');
const { basename, join } = require('node:path');
const { Script } = require('node:vm');

const filename = join(__dirname, 'lib', basename(__filename, '.cjs'));
// Both forms are in one file, so that an upgrade cannot pair the new source with the old code.
const both = readFileSync(filename);
const end = both.indexOf(0);
new Script(both.toString('latin1', 0, end), { filename, cachedData: both.subarray(end + 1) }).runInThisContext()(
  require,
  __filename,
  __dirname,
);
