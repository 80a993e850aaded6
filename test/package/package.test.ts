import { join } from 'node:path';
import { afterAll, beforeAll, expect } from 'vitest';
import { scenario, scenarioWith } from '../support/scenario.ts';
import { openTerminal } from '../support/terminal.ts';
import { PROJECT, World } from '../support/world.ts';

const BASH_COMPLETION = '/usr/share/bash-completion/bash_completion';
const store = new World();
const prefix = join(store.root, 'my prefix');

beforeAll(async () => {
  const builder = store
    .machine('builder')
    .withEnv({ PATH: process.env.PATH, npm_config_offline: 'true', npm_config_update_notifier: 'false' });
  await builder.sh(
    `npm pack --ignore-scripts '${PROJECT}'; npm install --global --prefix '${prefix}' ./git-relay-*.tgz`,
  );
}, 180_000);
afterAll(() => store.end());

/** A machine that has the packed package, and nothing of the checkout. */
async function installed(world, onPath = true) {
  const machine = world.machine();
  await machine.sh('mkdir node; ln -s "$(command -v node)" node/');
  machine.env.PATH = [...(onPath ? [`${prefix}/bin`] : []), `${machine.path}/node`, world.systemPath].join(':');
  return machine;
}

scenarioWith('man')(
  'installed from a tarball, it pushes, and git help opens a page with every command',
  async (world) => {
    const machine = await installed(world);
    const work = await machine.repository();
    await work.sh('git hub init; git hub peer add usb ../usb.git; gitrelay push');
    expect(await machine.at('usb.git').tip()).toBe(await work.tip());
    await work.git('site', 'build', '--out', '../site');
    expect(machine.read('site/project/log/index.html')).toContain(await work.tip());
    for (const name of (await machine.sh(`ls '${prefix}/bin'`)).match(/(?<=git-)\w+/g)) {
      const { stdout: page, stderr } = await machine.withEnv({ MANOPT: '--warnings' }).exits(0, 'help', name);
      expect(stderr).toBe('');
      for (const [, verb] of (await machine.git(name, '-h')).matchAll(/^ {4}([a-z][\w-]*) /gm))
        expect(page).toContain(`git ${name} ${verb}`);
      for (const section of ['DESCRIPTION', 'EXAMPLES', 'CONFIGURATION', 'EXIT STATUS'])
        expect(page).toContain(section);
    }
    expect(await machine.sh('man gitrelay')).toContain('relay.pushWait');
  },
);

const SHELLS = [
  [BASH_COMPLETION, 'bash --rcfile ~/rc', `. ${BASH_COMPLETION}; PS1='ready> '`],
  [
    'zsh',
    'cp ~/rc ~/.zshrc; zsh -d',
    "fpath=(~/.local/share/zsh/site-functions $fpath); autoload -U compinit; compinit -u; PS1='ready> '",
  ],
  ['fish', "fish -C 'source ~/rc'", "function fish_prompt; echo 'ready> '; end; set fish_autosuggestion_enabled 0"],
];
for (const [needed, line, startup] of SHELLS) {
  scenarioWith(needed, 'tmux')(
    `Tab completes commands, options, hubs and peers in ${/bash|zsh|fish/.exec(needed)}`,
    async (world) => {
      const machine = await installed(world);
      const work = await machine.repository();
      await work.sh(
        'git hub init team/website; git hub peer add basement ../usb.git; git relay install; mkdir -p ~/.local/share/fish/generated_completions',
      );
      machine.write('rc', `${startup}\n`);
      const terminal = await openTerminal(world, work, line);
      await terminal.shows('ready>');
      const completions = {
        'git relay reso': 'git relay resolve',
        'git relay push --no-w': 'git relay push --no-wait',
        'git relay sync te': 'git relay sync team/website',
        'git hub peer rm ba': 'git hub peer rm basement',
        'git site build te': 'git site build team/website',
        'gitrelay stat': 'gitrelay status',
      };
      for (const [typed, completed] of Object.entries(completions)) {
        await terminal.type(typed);
        await terminal.press('Tab');
        await terminal.shows(completed);
        await terminal.press('C-u');
      }
    },
  );
}

scenarioWith('man')(
  "install links the commands, overwrites nothing of the user's, and uninstall takes back its own",
  async (world) => {
    const machine = await installed(world, false);
    const mine = ['.local/bin/gitrelay', '.config/fish/conf.d/git-hub.fish'];
    for (const path of mine) machine.write(path, 'mine');
    await machine.git('config', '--global', 'alias.fetchall', 'fetch --all');
    const { stderr } = await machine.spawn(`${prefix}/bin/git-relay`, ['install', '--aliases']);
    expect(stderr).toContain('add ~/.local/bin to your PATH');

    const linked = machine.withEnv({ PATH: `${machine.path}/.local/bin:${machine.env.PATH}` });
    expect(await linked.git('help', 'hub')).toContain('git hub init');
    expect(await linked.git('config', '--get-regexp', '^alias')).toBe(
      'alias.fetchall fetch --all\nalias.pushall relay pushall',
    );
    await linked.git('relay', 'uninstall');
    expect((await machine.sh('find .local .config ! -type d')).split('\n')).toEqual(mine);
    expect([mine.map((path) => machine.read(path)), await machine.git('config', '--get-regexp', '^alias')]).toEqual([
      ['mine', 'mine'],
      'alias.fetchall fetch --all',
    ]);
  },
);

scenarioWith('man')('where npm has linked no man pages, install puts them where man looks', async (world) => {
  const machine = await installed(world, false);
  await machine.sh(`mkdir -p npm/bin; for file in '${prefix}'/bin/*; do ln -s "$file" npm/bin/; done`);
  for (const [path, folder] of [
    ['npm/bin', 'npm/share/man'],
    [`npm/bin:${machine.path}/.local/bin`, '.local/share/man'],
  ]) {
    const user = machine.withEnv({ PATH: `${machine.path}/${path}:${machine.env.PATH}` });
    expect(await user.sh('gitrelay cli install')).toContain(`${folder}/man1/git-relay.1`);
    expect(await user.git('help', 'relay')).toContain('git relay pushall');
    await user.sh('gitrelay cli uninstall');
    expect(await user.sh(`find ${folder} ! -type d`)).toBe('');
  }
});

scenario('the demo recovers the work of a given repository, and leaves nothing but its site', async (world) => {
  const machine = world.machine();
  const work = await machine.repository();
  machine.write('tmp/.keep', '');
  const listing = () => machine.sh('find . -type f -exec cksum {} + | sort');
  const before = await listing();
  const { exitCode, all } = await machine
    .withEnv({ TMPDIR: `${machine.path}/tmp` })
    .spawn('node', [join(PROJECT, 'scripts/demo.mjs'), work.path]);
  expect([exitCode, all]).toEqual([0, expect.stringContaining('the files are as they were')]);
  const [, kept] = /\nfile:\/\/(\S+)\/site\/index.html$/.exec(all);
  expect(machine.read(`${kept}/site/project/requests/1/index.html`)).toContain('merged revision 2');
  machine.remove(kept);
  expect(await listing()).toBe(before);
});

scenario('wrong usage exits 2 with a hint, and a closed pipe is no error', async (world) => {
  const machine = world.machine();
  for (const line of [
    'relay frob',
    'hub ls --frob',
    'hub ls extra',
    'hub restore',
    'hub peer add a b --direction up',
    'relay resolve main',
  ]) {
    expect((await machine.exits(2, ...line.split(' '))).stderr).toMatch(/^error: .*\nhint: .*$/);
  }
  // The writer starts once the reader has closed its end of the pipe.
  const writer = 'read -r _ <closed; git relay config list; echo $? >status';
  expect(await machine.sh(`mkfifo closed; { ${writer}; } 2>&1 | { exec <&-; echo >closed; }; cat status`)).toBe('0');
});
