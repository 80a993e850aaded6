import { once } from 'node:events';
import { Folder } from './machine.ts';

/**
 * Puts a small real file system at `path`, in a mount namespace of its own. Only commands run through `inside` see it.
 * `fill`, `free` and `remount` change its state. Returns undefined where the system lets no user make one.
 */
export async function smallDisk(machine, path) {
  const script = 'mkdir -p "$0" && mount -t tmpfs -o size=4m disk "$0" && echo mounted && exec cat';
  const holder = machine.spawn('unshare', ['-rm', 'sh', '-c', script, path], { stdin: 'pipe' });
  if (!(await Promise.race([once(holder.stdout, 'data'), holder.then(() => false)]))) return undefined;

  class Inside extends Folder {
    spawn(file, args = [], options = {}) {
      const enter = ['-t', String(holder.pid), '-U', '-m', '--preserve-credentials'];
      return machine.spawn('nsenter', [...enter, 'env', '-C', this.path, file, ...args], options);
    }
  }
  const inside = (folder) => new Inside(folder.path, folder.env);
  const run = (line) => inside(machine).sh(line);
  return {
    inside,
    fill: () => run(`! cat /dev/zero >${path}/filler`),
    free: () => run(`rm ${path}/filler`),
    remount: (mode) => run(`mount -o remount,${mode} ${path}`),
  };
}
