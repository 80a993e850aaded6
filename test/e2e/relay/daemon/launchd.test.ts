import { expect } from 'vitest';
import { scenario, scenarioWith } from '../../../support/scenario.ts';
import { PROJECT } from '../../../support/world.ts';

const PLIST = 'Library/LaunchAgents/local.git-relay.daemon.plist';

/** Stands in for launchctl: it notes what it is asked to change, and refuses to load a disabled service. */
const LAUNCHCTL = `
case $1 in print*) ;; *) echo "$1" >>~/asked ;; esac
case $1 in
print) case $2 in */*/*) [ -f ~/loaded ] ;; esac ;;
print-disabled) [ ! -f ~/disabled ] || echo '"local.git-relay.daemon" => disabled' ;;
enable) rm -f ~/disabled ;;
disable) touch ~/disabled ;;
bootstrap) [ ! -f ~/disabled ] && [ -f "$3" ] && touch ~/loaded && { git-relay daemon run >/dev/null 2>&1 & } ;;
bootout) rm ~/loaded ;;
esac`;

scenarioWith('/usr/bin/python3')('plistlib reads the plist, with awkward paths unchanged', async (world) => {
  const home = world.machine();
  const folder = `${home.path}/R&D <"é's"> ]]> $x\t100%`;
  const machine = home.withEnv({ TOOLS: folder, XDG_DATA_HOME: folder, GIT_SSH_COMMAND: 'ssh\r\n-v' });
  await machine.sh(`mkdir "$TOOLS"; cp -R '${PROJECT}/dist' "$TOOLS"`);
  const json = await machine.sh(`node "$TOOLS/dist/git-relay.cjs" daemon install --dry-run --launchd |
    /usr/bin/python3 -c 'import json, plistlib, sys; print(json.dumps(plistlib.loads(sys.stdin.buffer.read())))'`);
  const launcher = `${folder}/gitrelay/launch.sh`;
  expect(JSON.parse(json)).toMatchObject({
    Label: 'local.git-relay.daemon',
    ProgramArguments: ['/bin/sh', launcher, process.execPath, `${folder}/dist/git-relay.cjs`, 'daemon', 'run'],
    EnvironmentVariables: { PATH: machine.env.PATH, GIT_SSH_COMMAND: 'ssh\r\n-v' },
    RunAtLoad: true,
    KeepAlive: { SuccessfulExit: false },
    Nice: 10,
  });
  expect(machine.has(launcher)).toBe(false);
});

scenario("with launchd, each command manages the agent; a plist of the user's is left alone", async (world) => {
  const machine = world.machine();
  machine.script('bin/systemctl', 'exit 1');
  machine.script('bin/launchctl', LAUNCHCTL);
  machine.env.PATH = `${machine.path}/bin:${machine.env.PATH}`;
  expect(await machine.git('relay', 'daemon', 'install')).toContain(`wrote ~/${PLIST}`);
  await machine.git('relay', 'doctor');
  for (const verb of ['disable', 'restart']) await machine.git('relay', 'daemon', verb);
  expect(await machine.json('relay', 'daemon', 'status')).toMatchObject({
    running: true,
    service: true,
    enabled: false,
  });
  await machine.git('relay', 'daemon', 'uninstall');
  expect([machine.read('asked').trim().split('\n').join(' '), machine.has(PLIST)]).toEqual([
    'enable bootstrap disable bootout enable bootstrap disable bootout disable',
    false,
  ]);

  machine.write(PLIST, 'mine');
  for (const verb of ['install', 'uninstall']) await machine.exits(1, 'relay', 'daemon', verb);
  expect(machine.read(PLIST)).toBe('mine');
});
