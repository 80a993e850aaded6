// Makes the inputs of a target from a seed. A recipe is a function from a size in bytes to an input.
import fc from 'fast-check';

/** Text that means something to one of the parsers, with one character for each byte. */
const TOKENS = [
  ...' \t\n\r\0"\'\\/.,:;#=-+*?@%<>[](){}|~^$0179aez\x1b\x80\xff',
  ...[
    '\r\n',
    '\n\n',
    '\n ',
    '--',
    '..',
    '::',
    '%00',
    '%2F',
    '%ff',
    '\xef\xbb\xbf',
    '\xff\xfe',
    '\xc2\xa0',
    '\xe2\x80\xa8',
  ],
  ...['-1', '1e999', '4294967296', '9'.repeat(400), 'ffff', '0000', '__proto__', 'constructor', 'null', 'true'],
];

const anyValue = fc.oneof(
  fc.jsonValue({ maxDepth: 2 }),
  fc.constantFrom(undefined, null, '', -1, 0, 1.5, 2 ** 53, 1e308, [], {}, { toString: 1 }, '\0', '../x', '\ud800'),
);
const natural = fc.noBias(fc.nat());
const pick = (items, number) => items[number % items.length];

/** Returns `count` recipes, each with its `kind`. The first ones are the target's valid samples. */
export function recipesFor(target, seed, count) {
  const samples = target.samples.map((sample) => Buffer.from(sample).toString('latin1'));
  const sample = fc.noBias(fc.constantFrom(...samples));
  const token = fc.noBias(fc.constantFrom(...TOKENS, ...(target.tokens ?? [])));
  const tokens = (maxLength) => fc.array(token, { minLength: 1, maxLength }).map((list) => list.join(''));
  const edit = fc.record({ how: natural, at: natural, length: natural, text: token, other: sample });
  const repetition = fc.record({ how: natural, at: natural, length: natural, text: tokens(2) });
  // A long input may have a second change, since a pattern is slowest on text that almost matches.
  const almostValid = fc
    .tuple(sample, fc.array(edit, { maxLength: 1 }))
    .map(([text, edits]) => edits.reduce(mutate, text));
  const kinds = [
    [
      6,
      'mutated',
      fc.tuple(sample, fc.array(edit, { minLength: 1, maxLength: 3 })),
      ([s, all]) => all.reduce(mutate, s),
    ],
    [1, 'random', fc.oneof(tokens(12), fc.string({ unit: 'binary-ascii' })), (text) => text],
    [4, 'long', fc.tuple(almostValid, repetition), ([s, how], size) => repeatPart(s, how, size)],
    target.generated && [2, 'generated', target.generated, (value) => Buffer.from(value).toString('latin1')],
    target.isJson && [6, 'mutated', fc.tuple(sample, natural, anyValue), (parts) => replaceValue(...parts)],
    target.isJson && [1, 'long', fc.tuple(sample, natural), (parts, size) => nestValue(...parts, size)],
  ].filter(Boolean);
  const toRecipe = (kind, build) => (value) => ({ kind, build: (size) => Buffer.from(build(value, size), 'latin1') });
  const recipe = fc.oneof(
    ...kinds.map(([weight, kind, values, build]) => ({ weight, arbitrary: values.map(toRecipe(kind, build)) })),
  );
  return [...samples.map(toRecipe('valid', (text) => text)), ...fc.sample(recipe, { seed, numRuns: count })];
}

function mutate(text, { how, at, length, text: token, other }) {
  const start = positionIn(text, at);
  const end = start + 1 + (length % 12);
  const lines = text.split('\n');
  const edits = [
    () => text.slice(0, start) + token + text.slice(start),
    () => text.slice(0, start) + token + text.slice(end),
    () => text.slice(0, start) + text.slice(end),
    () => text.slice(0, start) + String.fromCharCode(length % 256) + text.slice(start + 1),
    () => text.slice(0, start) + text.slice(start).replace(/\w+/, () => token),
    () => text.slice(0, start),
    () => text.slice(0, start) + other.slice(positionIn(other, length)),
    () => lines.toSpliced(at % lines.length, 1).join('\n'),
    () => lines.toSpliced(at % lines.length, 0, pick(other.split('\n'), length)).join('\n'),
  ];
  return pick(edits, how)();
}

/** Repeats a token, a few characters or a line up to `size` bytes. The repeats may be numbered, and may end the text. */
function repeatPart(text, { how, at, length, text: token }, size) {
  const start = positionIn(text, at);
  const lineStart = text.lastIndexOf('\n', start) + 1;
  const line = text.slice(lineStart, text.indexOf('\n', lineStart) + 1 || undefined);
  const characters = text.slice(start, start + 1 + (length % 24));
  const [where, part] = pick(
    [
      [start, token],
      [start, token],
      [start, characters],
      [lineStart, line],
    ],
    how,
  );
  const isNumbered = (how >> 2) % 4 === 0 && /\d/.test(part);
  const numbered = () =>
    Array.from({ length: Math.min(size / part.length, 20_000) }, (_, number) => part.replace(/\d/, number)).join('');
  const repeats = isNumbered ? ''.padEnd(size, numbered()) : part.repeat(size / (part.length || 1));
  return text.slice(0, where) + repeats + ((how >> 4) % 4 === 0 ? '' : text.slice(where));
}

/** Picks a position. Most are between words, where a parser changes its state. */
function positionIn(text, number) {
  if (number % 4 === 0) return (number >> 2) % (text.length + 1);
  return pick([...text.matchAll(/^|$|\b|(?<=\W)/g)], number >> 2).index;
}

/** Replaces one value in the JSON at the end of a text. */
function replaceValue(text, number, value) {
  const start = text.indexOf('{');
  const root = { json: JSON.parse(Buffer.from(text.slice(start), 'latin1').toString()) };
  const placesIn = (parent) =>
    Object.entries(parent).flatMap(([key, child]) => [
      [parent, key],
      ...(child instanceof Object ? placesIn(child) : []),
    ]);
  const [parent, key] = pick(placesIn(root), number);
  parent[key] = value;
  return text.slice(0, start) + Buffer.from(JSON.stringify(root.json) ?? '').toString('latin1');
}

function nestValue(text, number, size) {
  const [open, close] = pick(
    [
      ['[', ']'],
      ['{"a":', '}'],
    ],
    number,
  );
  const depth = Math.floor(size / (open.length + 1));
  return replaceValue(text, number >> 1, 'NESTED').replace('"NESTED"', `${open.repeat(depth)}0${close.repeat(depth)}`);
}
