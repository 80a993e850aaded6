import { expect } from 'vitest';
import { projectWithHub } from '../../support/projects.ts';
import { scenario } from '../../support/scenario.ts';

scenario("a patch made with the sender's odd options is taken, or its refusal or warning names them", async (world) => {
  const { work } = await projectWithHub(world);
  work.write('src/code.txt', 'a\nb\nc\nd\n');
  await work.sh('git add . && git commit -qm base && git push -q hub main');
  await work.sh("printf 'a\\nb\\nnew\\nc\\nD\\n' > src/code.txt && git commit -qam Change");
  const causes = {
    'git format-patch -1 --stdout --color=always': /^error: .*colour/,
    'git format-patch -1 --stdout -U0': /^error: .*no lines of context/,
    'git format-patch -1 --stdout --word-diff': /^error: .*word diff/,
    'git format-patch -1 --stdout --relative=src': /^warning: .*'src\/code.txt'.*subfolder/,
    'git diff --stat HEAD~1': /^error: .*diffstat/,
    'git diff --stat --summary -p HEAD~1': /^(hint: .*)?$/,
  };
  for (const [command, cause] of Object.entries(causes))
    expect((await work.spawn('sh', ['-c', `${command} | git pr create - --title Change`])).stderr).toMatch(cause);
  expect(await work.git('pr', 'show', '1')).toContain('subfolder');
  await work.git('pr', 'merge', '2');
  await work.git('fetch', 'hub');
  expect(await work.tip('hub/main^{tree}')).toBe(await work.tip('HEAD^{tree}'));
});
