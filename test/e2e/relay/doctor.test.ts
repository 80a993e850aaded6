import { expect } from 'vitest';
import { projectWithPeers, whileAway } from '../../support/projects.ts';
import { eventually, scenario, scenarioWith, sshScenario } from '../../support/scenario.ts';
import { openTerminal } from '../../support/terminal.ts';

const problems = async (machine) => (await machine.json('relay', 'doctor')).filter(({ ok }) => !ok);

scenario('doctor finds nothing wrong with a healthy machine, and each fault with its fix', async (world) => {
  const { laptop, work, hub, nas } = await projectWithPeers(world, 'nas');
  await laptop.git('relay', 'doctor');
  hub.remove('hooks/pre-receive');
  await hub.sh('touch -t 202001010000 refs/heads/main.lock');
  await work.git('relay', 'job', 'add');
  laptop.script('other/git-hub', 'exit 1');
  await whileAway(nas, async () => {
    const shadowed = laptop.withEnv({ PATH: `${laptop.path}/other:${laptop.env.PATH}` });
    await shadowed.exits(3, 'relay', 'doctor');
    const found = await problems(shadowed);
    expect(found.map(({ check }) => check)).toEqual(['PATH', 'hooks', 'locks', 'peers', 'daemon']);
    expect(found.map(({ fix }) => fix).join('\n')).toMatch(
      /before it on PATH.*\n.*relay sync project.*\nrm .*main.lock.*\n.*plug it in.*\n.*daemon install/,
    );
  });
});

scenario('doctor tells whether the daemon can reach the ssh agent', async (world) => {
  const machine = world.machine();
  const withAgent = machine.withEnv({ SSH_AUTH_SOCK: `${world.root}/agent` });
  const agent = machine.spawn('ssh-agent', ['-D', '-a', withAgent.env.SSH_AUTH_SOCK]);
  await eventually(() => expect(machine.has(withAgent.env.SSH_AUTH_SOCK)).toBe(true));
  world.atEnd(() => machine.git('relay', 'daemon', 'stop'));
  await machine.git('relay', 'daemon', 'start');
  expect(await problems(withAgent)).toMatchObject([{ check: 'ssh agent', detail: 'the daemon cannot see yours' }]);
  await withAgent.git('relay', 'daemon', 'restart');
  expect(await problems(withAgent)).toEqual([]);
  agent.kill();
  await agent;
  expect(await problems(withAgent)).toMatchObject([{ detail: "the daemon's agent has gone" }]);
});

scenarioWith('tmux')(
  'the shell runs commands, completes, remembers, and lets the user pick what to adopt',
  async (world) => {
    const machine = world.machine();
    for (const name of ['alpha', 'beta', 'gamma']) await machine.repository(name);
    const terminal = await openTerminal(world, machine, 'git relay shell; echo "left with $?"; git relay shell');
    const enter = async (text, expected, key = 'Enter') => {
      await terminal.type(text);
      await terminal.press(key);
      await terminal.shows(expected);
    };
    await terminal.shows('relay ~>');
    await enter('adopt', 'back up which?');
    await enter('7', 'not a choice');
    await enter('all -2', /gamma +ok[\s\S]*relay ~>/);
    await enter('sync gam', 'sync gamma', 'Tab');
    await enter('', /\^C\nrelay ~>/, 'C-c');
    await enter('status', /backup of ~\/alpha[\s\S]*relay ~>/);
    await enter('', /left with 0\nalpha +ok.*\ngamma +ok[\s\S]*relay ~>/, 'C-d');
    await enter('', /relay ~> status\s*$/, 'Up');
    expect(machine.hub('beta').has()).toBe(false);
  },
);

scenario('the shell takes commands from a pipe, and goes on after a wrong one', async (world) => {
  const machine = world.machine();
  await machine.repository('my project');
  const { all } = await machine.spawn('git', ['relay', 'shell'], {
    input: `frob\ncd "open\ncd 'my project'\ngit hub init\nhubs\nexit\nhub rm -f my-project\n`,
  });
  expect(all).toMatch(/not a git relay command[\s\S]*quote is not closed[\s\S]*my-project +ok/);
  expect(machine.hub('my-project').has()).toBe(true);
});

sshScenario('sync --all lists a host once, and still updates each hub that differs or is missing', async (world) => {
  const host = await world.host('a');
  const machine = world.machine();
  const names = ['one', 'two', 'three', 'four'];
  for (const name of names) await (await machine.repository(name)).sh('git hub init --host a; git relay push');
  await host.hub('one').git('branch', 'theirs', 'main');
  await machine.hub('two').git('branch', 'ours', 'main');
  host.hub('three').remove();
  await machine.git('relay', 'sync', '--all');
  for (const name of names) expect(await host.hub(name).refs()).toEqual(await machine.hub(name).refs());

  machine.script(
    'counting/ssh',
    `echo "$*" >>~/calls; exec ${world.systemPath
      .split(':')
      .map((folder) => `${folder}/ssh`)
      .find((file) => machine.has(file))} "$@"`,
  );
  machine.hub('four').write('config', '[broken');
  const { stdout } = await machine
    .withEnv({ PATH: `${machine.path}/counting:${machine.env.PATH}` })
    .exits(1, 'relay', 'sync', '--all');
  expect([stdout.match(/up to date/g).length, machine.read('calls').trim().split('\n').length]).toEqual([3, 1]);
});
