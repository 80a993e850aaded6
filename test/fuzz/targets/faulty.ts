// Parsers with one fault each, which the harness has to find.
import { ok } from 'node:assert';
import { Failure } from '../../../shared/errors/failure.ts';

const SAMPLE = 'name = (value)';

/** A parser that takes the sample, and calls `fault` for any other input. */
const onOtherInput = (fault) => (input) => String(input) === SAMPLE || fault();
const depthOf = (text, at = text.indexOf('(')) => (text[at] === '(' ? 1 + depthOf(text, at + 1) : 0);
const fail = (message) => {
  throw new Failure(message);
};
const keepAllocating = (allocate) => {
  for (const kept = []; ; ) kept.push(allocate());
};

export const targets = Object.entries({
  sound: { parse: (input) => input.includes('=') || fail('it has no value') },
  crash: { parse: (input) => /(\w+) =/.exec(input)[1] },
  recursion: { parse: (input) => depthOf(String(input)), tokens: Array(100).fill('(') },
  'slow pattern': { parse: (input) => / +x$/.test(input), tokens: Array(100).fill(' ') },
  waiting: { parse: onOtherInput(() => new Promise(() => undefined)) },
  heap: { parse: onOtherInput(() => keepAllocating(() => Array(10_000).fill(0))) },
  buffers: { parse: onOtherInput(() => keepAllocating(() => Buffer.alloc(2 ** 20, 1))) },
  message: { parse: onOtherInput(() => fail(`${undefined} is wrong`)) },
  property: { parse: String, check: (text) => ok(text.includes('='), 'the value is lost') },
  'too strict': { parse: () => undefined },
}).map(([name, target]) => ({ name, samples: [SAMPLE], maxBytes: 2 ** 20, ...target }));
