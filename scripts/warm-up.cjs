#!/usr/bin/env node
// Stands in for launcher.cjs while the build creates V8's code cache. It runs the bundle of the same name in lib/, and
// on exit saves the cache with every function that has been compiled in this run or an earlier one.
const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const { basename, join } = require('node:path');
const { Script } = require('node:vm');

const name = basename(__filename, '.cjs');
const cachePath = join(__dirname, 'lib', `${name}.cache`);
const cachedData = existsSync(cachePath) ? readFileSync(cachePath) : undefined;

// The cache keeps this file name, and stack traces show it.
const script = new Script(readFileSync(join(__dirname, 'lib', name), 'latin1'), { filename: name, cachedData });
process.on('exit', () => writeFileSync(cachePath, script.createCachedData()));
const runBundle = script.runInThisContext();
runBundle(require, __filename, __dirname);
