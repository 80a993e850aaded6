import { expect, test } from 'vitest';
import { layerConfig } from '../../../../shared/config/layer-config.ts';
import { valuesOf } from '../../../../shared/git/config/config.ts';

const entry = (scope, key, value = 'value') => ({ scope, key, value });

test("`git -c` overrides a repository's setting, which overrides its hub's, which overrides the global one", () => {
  const timeout = (scope, value) => entry(scope, 'relay.timeout', value);
  const viewWith = (...own) => [
    timeout('system', 'system'),
    timeout('global', 'global'),
    ...own,
    timeout('command', '-c'),
  ];
  const config = layerConfig(
    viewWith(timeout('local', 'hub')),
    viewWith(timeout('local', 'repository'), timeout('worktree', 'worktree')),
  );
  expect(valuesOf(config, 'relay.timeout')).toEqual(['system', 'global', 'hub', 'repository', 'worktree', '-c']);
});

test("the hub's own entries get the scope `hub`, so a repository's are not taken for them", () => {
  const key = 'relay-peer.nas.url';
  expect(layerConfig([entry('local', key, 'a')], [entry('local', key, 'b')])).toEqual([
    entry('hub', key, 'a'),
    entry('local', key, 'b'),
  ]);
});

test('without a working repository, the global settings are those that the hub sees', () => {
  const global = [entry('global', 'relay.timeout'), entry('global', 'core.sshcommand')];
  expect(layerConfig(global)).toEqual(global);
});

test.each(['relay.timeout', 'core.sshcommand', 'url.nas:.insteadof', 'http.proxy'])(
  'a global %s is taken as the repository sees it, and is conditional if the hub does not see it',
  (key) => {
    const both = entry('global', key, 'both');
    const included = entry('global', key, 'included for the repository');
    expect(layerConfig([both, entry('global', key, 'included for the hub')], [both, included])).toEqual([
      { ...both, conditional: false },
      { ...included, conditional: true },
    ]);
  },
);

test('any other global setting is taken as the hub sees it', () => {
  const ofHub = entry('global', 'user.email', 'home@example.org');
  expect(layerConfig([ofHub], [entry('global', 'user.email', 'work@example.org')])).toEqual([ofHub]);
});
