#!/usr/bin/env node
// The build copies this file to dist/ once for each executable. It runs the bundle of the same name in dist/lib/ with
// V8's code cache. Without the cache, `git relay status` takes 20% more CPU time, and `git relay -h` 50% more.
// Another version of Node rejects the cache, and compiles the source as usual.
const { readFileSync } = require('node:fs');
const { basename, join } = require('node:path');
const { Script } = require('node:vm');

// The file holds the source, a zero byte and the cache. With two files, an upgrade could pair new source with an old
// cache.
const filename = join(__dirname, 'lib', basename(__filename, '.cjs'));
const contents = readFileSync(filename);
const sourceEnd = contents.indexOf(0);
const source = contents.toString('latin1', 0, sourceEnd);
const cachedData = contents.subarray(sourceEnd + 1);

const runBundle = new Script(source, { filename, cachedData }).runInThisContext();
runBundle(require, __filename, __dirname);
