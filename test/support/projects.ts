// Starting points that many scenarios share.

/** A pushed project whose hub has a private peer at a path for each name. */
export async function projectWithPeers(world, ...names) {
  const laptop = world.machine();
  const work = await laptop.repository();
  await work.git('hub', 'init');
  const peers = {};
  for (const name of names) {
    peers[name] = laptop.at(`../${name}.git`);
    await work.git('hub', 'peer', 'add', name, peers[name].path, '--private');
  }
  await work.git('relay', 'push');
  return { laptop, work, hub: laptop.hub(), ...peers };
}

/** A pushed project whose hub has a public peer. */
export async function projectWithForge(world, ...options) {
  const project = await projectWithPeers(world);
  const forge = await world.bare('forge');
  await project.work.git('hub', 'peer', 'add', 'forge', forge.path, ...options);
  await project.work.git('relay', 'sync');
  return { ...project, forge };
}

/** Another machine with its own hub and clone, and these repositories as private peers. */
export async function joinProject(world, name, peers) {
  const machine = world.machine(name);
  await machine.git('clone', '--quiet', Object.values(peers)[0].path, 'project');
  const work = machine.at('project');
  await work.git('remote', 'remove', 'origin');
  await work.git('hub', 'init');
  for (const [alias, peer] of Object.entries(peers))
    await work.git('hub', 'peer', 'add', alias, peer.path, '--private');
  await work.git('relay', 'sync');
  return { machine, work, hub: machine.hub() };
}

/** Runs `body` while the repository's drive is unplugged. */
export async function whileAway(repository, body) {
  await repository.at('..').spawn('mv', [repository.path, `${repository.path}.away`]);
  await body();
  await repository.at('..').spawn('mv', [`${repository.path}.away`, repository.path]);
}
