import { expect, test } from 'vitest';
import { parseRequestPush } from '../../../../../commands/pr/operations/push-target.ts';

test('a topic comes from the ref, from %topic= or from -o', () => {
  const branches = new Map(['main', '50%off'].map((name) => [`refs/heads/${name}`, 'tip']));
  const read = (ref, ...options) => parseRequestPush(`refs/for/${ref}`, options, branches);
  for (const words of [['main/a/b'], ['main%topic=a/b'], ['main', 'topic=a/b'], ['main/a/b', 'topic=a/b']])
    expect(read(...words).target).toMatchObject({ branch: 'main', topic: 'a/b' });
  expect(read('50%off%request=3,review')).toMatchObject({
    target: { branch: '50%off' },
    options: { request: '3', review: true },
  });
  expect(read('50%off/100%sure').target).toMatchObject({ branch: '50%off', topic: '100%sure' });
  expect(() => read('main%wip')).toThrow("unknown push option 'wip'");
  expect(() => read('main/a', 'topic=b')).toThrow('two topics');
});
