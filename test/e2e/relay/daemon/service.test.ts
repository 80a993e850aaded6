import { expect } from 'vitest';
import { scenario, scenarioWith } from '../../../support/scenario.ts';
import { PROJECT } from '../../../support/world.ts';

const UNIT = '.config/systemd/user/git-relay.service';

/** Stands in for systemctl: it notes what it is asked, and starts the daemon when told to. */
function withSystemctl(world, machine, answers = true) {
  machine.script(
    'bin/systemctl',
    answers ? 'echo "$2" >>~/asked; [ "$2" != start ] || { git-relay daemon run >/dev/null 2>&1 & }' : 'exit 1',
  );
  machine.env.PATH = `${machine.path}/bin:${machine.env.PATH}`;
  world.atEnd(() => machine.git('relay', 'daemon', 'stop'));
  return machine;
}

scenarioWith('systemd-analyze')(
  'the unit file passes systemd-analyze verify, also with a space in the install path',
  async (world) => {
    const machine = world.machine();
    await machine.sh(
      `mkdir -p 'my 100% tools' .config/systemd/user; cp -R '${PROJECT}/dist' 'my 100% tools/'; cp "$(command -v node)" 'my 100% tools/'`,
    );
    for (const start of ['git-relay', "'my 100% tools/node' 'my 100% tools/dist/git-relay.cjs'"]) {
      await machine.sh(`${start} daemon install --dry-run >${UNIT}`);
      expect(await machine.spawn('systemd-analyze', ['--user', 'verify', UNIT])).toMatchObject({
        exitCode: 0,
        all: '',
      });
    }
    expect(machine.read(UNIT)).toContain('/my 100%% tools/dist/git-relay.cjs" daemon run');
  },
);

scenario('with no user systemd, install says so and shows the alternatives, which work', async (world) => {
  const machine = withSystemctl(world, world.machine(), false);
  const { stderr } = await machine.exits(1, 'relay', 'daemon', 'install');
  expect([stderr, machine.has(UNIT)]).toEqual([expect.stringMatching(/no user systemd.*\n.*daemon run/), false]);
  await machine.withEnv({ PATH: world.systemPath }).sh(/\*\/5 \* \* \* \* (.*)/.exec(stderr)[1]);

  await machine.git('relay', 'daemon', 'start');
  const { pid } = await machine.json('relay', 'daemon', 'status');
  expect(await machine.git('relay', 'daemon', 'start')).toContain(`already, as process ${pid}`);
  expect(await machine.git('relay', 'daemon', 'restart')).not.toContain(`process ${pid}`);
  await machine.git('relay', 'daemon', 'stop');
  expect((await machine.json('relay', 'daemon', 'logs')).map(({ message }) => message.split(' ')[0])).toEqual([
    'started',
    'stopped',
    'started',
    'stopped',
  ]);
});

scenario(
  "with systemd, install enables the service and sees it run; a unit of the user's is left alone",
  async (world) => {
    const machine = withSystemctl(world, world.machine());
    expect((await machine.exits(0, 'relay', 'daemon', 'install')).all).toMatch(/running as process \d+\n.*lingering/);
    expect(await machine.json('relay', 'daemon', 'status')).toMatchObject({ running: true, service: true });
    for (const verb of ['disable', 'enable', 'uninstall']) await machine.git('relay', 'daemon', verb);
    const asked = machine
      .read('asked')
      .split('\n')
      .filter((verb) => /^(dis|en|st|dae)/.test(verb));
    expect([asked.join(' '), machine.has(UNIT)]).toEqual([
      'daemon-reload enable start disable enable stop disable daemon-reload',
      false,
    ]);
    await machine.exits(3, 'relay', 'daemon', 'status');

    machine.write(UNIT, 'mine');
    for (const verb of ['install', 'uninstall']) await machine.exits(1, 'relay', 'daemon', verb);
    expect(machine.read(UNIT)).toBe('mine');
  },
);
