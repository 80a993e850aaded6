// Starting points that many scenarios share.
import { renameSync } from 'node:fs';

/** A pushed project on `laptop`, whose hub has a private peer at a path for each name. */
export async function projectWithPeers(world, ...names) {
  const peerOn = (laptop, name) => laptop.at(`../${name}.git`);
  await world.prepare(`project with peers ${names}`, async () => {
    const laptop = world.machine();
    const work = await laptop.repository();
    await work.git('hub', 'init');
    for (const name of names) await work.git('hub', 'peer', 'add', name, peerOn(laptop, name).path, '--private');
    await work.git('relay', 'push');
  });
  const { machine: laptop, work, hub } = projectOn(world, 'laptop');
  const peers = Object.fromEntries(names.map((name) => [name, peerOn(laptop, name)]));
  return { laptop, work, hub, ...peers };
}

/** A pushed project on `laptop`, whose hub has the public peer `forge`. `options` go to `git hub peer add`. */
export async function projectWithForge(world, ...options) {
  await world.prepare(`project with a forge ${options}`, async () => {
    const { work } = await projectWithPeers(world);
    const forge = await world.bare('forge');
    await work.git('hub', 'peer', 'add', 'forge', forge.path, ...options);
    await work.git('relay', 'sync');
  });
  const { machine: laptop, work, hub } = projectOn(world, 'laptop');
  return { laptop, work, hub, forge: world.bareFolder('forge') };
}

/** A pushed project on `laptop` with `code.txt` in it, whose hub has no peers. `options` go to `git init`. */
export async function projectWithHub(world, ...options) {
  await world.prepare(`project with a hub ${options}`, async () => {
    const work = await world.machine().emptyRepository('project', ...options);
    await work.commit('code.txt', 'one\ntwo\nthree\n');
    await work.sh('git hub init && git relay push');
  });
  return projectOn(world, 'laptop');
}

/** `projectWithPeers(world, 'nas')`, and as `desktop` a second machine that has joined it through `nas`. */
export async function projectOnTwoMachines(world) {
  await world.prepare('project on two machines', async () => {
    const { nas } = await projectWithPeers(world, 'nas');
    await joinProject(world, 'desktop', { nas });
  });
  const { machine: laptop, work, hub } = projectOn(world, 'laptop');
  return { laptop, work, hub, nas: laptop.at('../nas.git'), desktop: projectOn(world, 'desktop') };
}

/** Gives another machine its own hub and clone of the project, with these repositories as private peers. */
export async function joinProject(world, name, peers) {
  const { machine, work, hub } = projectOn(world, name);
  await machine.git('clone', '--quiet', Object.values(peers)[0].path, 'project');
  await work.git('remote', 'remove', 'origin');
  await work.git('hub', 'init');
  for (const [alias, peer] of Object.entries(peers))
    await work.git('hub', 'peer', 'add', alias, peer.path, '--private');
  await work.git('relay', 'sync');
  return { machine, work, hub };
}

/** The folders of the machine with this name: its home, its working repository `project`, and that one's hub. */
export function projectOn(world, name) {
  const machine = world.machine(name);
  return { machine, work: machine.at('project'), hub: machine.hub() };
}

/** Runs `body` while the repository is not at its path, as if its drive were unplugged. */
export async function whileAway(repository, body) {
  renameSync(repository.path, `${repository.path}.away`);
  await body();
  renameSync(`${repository.path}.away`, repository.path);
}
