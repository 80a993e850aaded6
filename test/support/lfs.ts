/** A repository with one LFS file on main, and another on the branch `idea`. */
export async function lfsProject(world) {
  const laptop = world.machine();
  await laptop.git('lfs', 'install', '--skip-repo');
  const work = await laptop.emptyRepository();
  await work.commit('.gitattributes', '*.bin filter=lfs diff=lfs merge=lfs -text\n');
  await work.commit('public.bin', 'public content');
  await work.git('switch', '-c', 'idea');
  await work.commit('private.bin', 'private content');
  await work.git('switch', 'main');
  return { laptop, work };
}

/** The text of each file in a bare repository's LFS store, sorted. */
export const lfsContentIn = async (repository) =>
  (await repository.sh('[ ! -d lfs/objects ] || find lfs/objects -type f -exec cat {} \\; -exec echo \\; | sort'))
    .split('\n')
    .filter(Boolean);
