import { expect } from 'vitest';
import { projectWithPeers } from '../../../support/projects.ts';
import { eventually, scenario } from '../../../support/scenario.ts';
import { PROJECT } from '../../../support/world.ts';

scenario(
  'the cron line and a running daemon work after the folder of Node and git-relay is replaced',
  async (world) => {
    const { laptop, work, hub } = await projectWithPeers(world);
    laptop.script('bin/systemctl', 'exit 1');
    laptop.script('bin/node', 'exit 1');
    const service = laptop.withEnv({ PATH: `${laptop.path}/bin:${world.systemPath}` });
    const old = `${laptop.path}/my nvm/v20.19.0`;
    await laptop.sh(`mkdir -p '${old}/bin'; cp -R '${PROJECT}/dist' '${old}'
    ln '${process.execPath}' '${old}/bin/node' 2>/dev/null || cp '${process.execPath}' '${old}/bin/node'`);
    const runOld = (verb) => service.spawn(`${old}/bin/node`, [`${old}/dist/git-relay.cjs`, 'daemon', verb]);
    const cronLine = /\*\/5 \* \* \* \* (.*)/.exec((await runOld('install')).stderr)[1];
    await runOld('start');

    await laptop.sh(`mv '${old}' 'my nvm/v22.1.0'`);
    const tip = await work.commit();
    await work.git('relay', 'job', 'add');
    await eventually(async () => expect(await hub.reaches(tip)).toBe(true));
    await laptop.git('relay', 'daemon', 'stop');
    await service.sh(cronLine);

    laptop.remove('my nvm');
    await laptop.sh(cronLine);
    await expect(service.sh(cronLine)).rejects.toThrow('no other Node');
  },
);

scenario('a unit from an earlier release is still managed, and doctor asks to install it again', async (world) => {
  const machine = world.machine();
  machine.script('bin/systemctl', '[ "$2" != start ] || { git-relay daemon run >/dev/null 2>&1 & }');
  machine.env.PATH = `${machine.path}/bin:${machine.env.PATH}`;
  machine.write(
    '.config/systemd/user/git-relay.service',
    '# Written by git relay daemon install, which replaces it.\n[Service]\nExecStart="/node" "/git-relay.cjs" daemon run\n',
  );
  const serviceCheck = async () => (await machine.json('relay', 'doctor')).find(({ check }) => check === 'service');
  expect(await serviceCheck()).toMatchObject({ ok: false, detail: expect.stringContaining('earlier release') });
  await machine.git('relay', 'daemon', 'install');
  expect(await serviceCheck()).toMatchObject({ ok: true });
});
