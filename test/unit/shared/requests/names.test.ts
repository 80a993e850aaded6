import { expect, test } from 'vitest';
import { parseRequestName } from '../../../../shared/requests/request-name.ts';

test.each([
  ['ssh://host:2222/noice/7', ''],
  ['https://example.org/code/noice/requests/7/', ''],
  ['http://127.0.0.1:8080/noice/requests/7-3fa9c1/index.html#e-5c1f', '3fa9c1'],
])('%s names its request', (url, idPrefix) => {
  expect(parseRequestName(url)).toEqual({ repository: 'noice', number: 7, idPrefix });
});
