import { expect } from 'vitest';
import { setConfigKeys } from '../../../../shared/git/config/set-keys.ts';
import { scenario } from '../../../support/scenario.ts';

const KEYS = [['test.one', "it's $new"], ['test.many', '-a', '', 'b'], ['test.gone'], ['test.never']];
const EXPECTED = ["test.one it's $new", 'test.many -a', 'test.many ', 'test.many b'];

async function repositoryWithOldValues(world) {
  const bare = await world.bare('project');
  await bare.sh('for key in one one many gone gone; do git config --add test.$key old; done');
  return bare;
}

const valuesIn = async (bare) => (await bare.git('config', '--get-regexp', '^test')).split('\n').sort();

scenario('each key ends up with exactly the values that were given', async (world) => {
  const bare = await repositoryWithOldValues(world);
  await setConfigKeys({ gitDir: bare.path }, KEYS);
  expect(await valuesIn(bare)).toEqual(EXPECTED.toSorted());
});

scenario('a lock that a killed git has left on the config does not stop the keys from being set', async (world) => {
  const bare = await repositoryWithOldValues(world);
  bare.write('config.lock', '');
  await setConfigKeys({ gitDir: bare.path }, KEYS);
  expect(await valuesIn(bare)).toEqual(EXPECTED.toSorted());
});

scenario('a key that git refuses is an error, and the keys after it are not set', async (world) => {
  const bare = await world.bare('project');
  const keys = [
    ['test.first', 'yes'],
    ['test.not valid', 'yes'],
    ['test.last', 'yes'],
  ];
  await expect(setConfigKeys({ gitDir: bare.path }, keys)).rejects.toThrow('git config failed');
  expect(await valuesIn(bare)).toEqual(['test.first yes']);
});
