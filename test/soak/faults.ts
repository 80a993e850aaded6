import { setTimeout as sleep } from 'node:timers/promises';
import { killTree, pauseProcessesOfHome } from '../support/processes.ts';
import { CAN_SET_CLOCK, setClock } from './clock.ts';
import { CAN_MOUNT } from './disk-image.ts';

const CLOCK_OFFSETS = ['-400d', '-1d', '-1h', '-20', '+20', '+1h', '+1d', '+400d'];
const GIT_PROCESS = /^(\S*\/)?git(-receive-pack|-upload-pack)? (?!relay|hub|pr|site)/;

const KILLS = {
  'command killed': { on: 'command', share: 4, inject: ({ command }) => killCommand(command) },
  'connections cut': { on: 'host', share: 8, inject: ({ host }) => host.dropConnections() },
  'host crashed': {
    on: 'host',
    share: 4,
    inject: ({ host }) => restart(host, () => host.sh('rm -rf old; cp -a disk/githubs old')),
  },
  'host wiped': {
    on: 'host',
    share: 1,
    losesData: true,
    inject: ({ host }) => replaceHubs(host, 'mkdir disk/githubs'),
  },
  'host restored': {
    on: 'host',
    share: 2,
    losesData: true,
    inject: ({ host }) => replaceHubs(host, 'mkdir -p old; cp -a old disk/githubs'),
  },
  'server killed': { on: 'server', share: 1, inject: ({ cluster }) => restart(cluster.server) },
};

const SLOW_GITS = {
  'git paused on a machine': {
    on: 'machine',
    share: 3,
    inject: ({ machine, amount }) => pauseGit(machine.home, amount),
  },
  'git paused on a host': { on: 'host', share: 3, inject: ({ host, amount }) => pauseGit(host, amount) },
  'lock held in a hub': { on: 'machine', share: 2, inject: holdLock },
};

const CLOCK_JUMPS = {
  // After a jump, the first release can wait for a lock until the clock has caught up.
  'clock jumped on a machine': {
    on: 'machine',
    needsThisBuild: true,
    share: 5,
    inject: ({ machine, amount }) => jump(machine.home, amount),
  },
  'clock jumped on the server': {
    on: 'server',
    share: 1,
    inject: ({ cluster, amount }) => jump(cluster.server.owner, amount),
  },
};

const DISK_FAULTS = {
  'disk full on a machine': { on: 'machine', share: 3, inject: ({ machine, amount }) => fillDisk(machine, amount) },
  'disk full on a host': { on: 'host', share: 4, inject: ({ host, amount }) => fillDisk(host, amount) },
  'disk full on the server': {
    on: 'server',
    share: 1,
    inject: ({ cluster, amount }) => fillDisk(cluster.server, amount),
  },
  'power cut on a machine': { on: 'machine', share: 2, alsoAfterwards: true, inject: cutPowerOfMachine },
  'power cut on a host': {
    on: 'host',
    share: 3,
    losesData: true,
    inject: ({ host }) => restart(host, () => host.disk.cutPower()),
  },
  'power cut on the server': {
    on: 'server',
    share: 1,
    alsoAfterwards: true,
    inject: ({ cluster: { server } }) => restart(server, () => server.disk.cutPower()),
  },
};

/**
 * The faults that can be injected here, by name. After one that `losesData`, a host may lack what it has confirmed. One
 * with `alsoAfterwards` is also injected just after a command has ended, to see whether it has flushed its work.
 */
export const FAULTS = { ...KILLS, ...SLOW_GITS, ...(CAN_SET_CLOCK && CLOCK_JUMPS), ...(CAN_MOUNT && DISK_FAULTS) };

function killCommand(command) {
  // The id of a command that has exited may be another process's by now.
  if (command.exitCode === null && command.signalCode === null) killTree(command.pid);
}

async function restart(hostOrServer, whileStopped) {
  await hostOrServer.stop('SIGKILL');
  await whileStopped?.();
  await hostOrServer.start();
}

function replaceHubs(host, script) {
  return restart(host, async () => {
    await host.sh(`rm -rf disk/githubs; ${script}`);
    await host.disk.flush();
  });
}

async function cutPowerOfMachine({ machine }) {
  machine.killProcesses();
  await machine.disk.cutPower();
  // The soak reads hubs with plain git, which sees nothing in a reftable until a command of ours has repaired it.
  if (machine.kind === 'newest') await machine.home.try('hub', 'ls');
}

/** Most pauses are short, and a few outlast the product's waits of two and eight seconds. */
async function pauseGit(home, amount) {
  const resume = pauseProcessesOfHome(home.path, GIT_PROCESS);
  await sleep(500 + 10_000 * amount ** 4);
  resume();
}

/** Has a real git hold the lock on `main` in a machine's hub. Reports a problem if somebody removes that lock. */
async function holdLock({ cluster, machine, amount }) {
  const { hub } = machine;
  const tip = await hub.tip('refs/heads/main');
  const git = hub.spawn('git', ['update-ref', '--stdin'], { stdin: 'pipe' });
  git.stdin.write(`start\nverify refs/heads/main ${tip}\nprepare\n`);
  let output = '';
  git.stdout.on('data', (text) => {
    output += text;
  });
  const isRunning = () => git.exitCode === null && git.signalCode === null;
  while (isRunning() && !output.includes('prepare: ok')) await sleep(20);
  const hasLock = () => hub.has('refs/heads/main.lock') || hub.has('reftable/tables.list.lock');
  // Another git may have had the lock first.
  if (isRunning()) await sleep(500 + 24_000 * amount ** 6);
  if (isRunning() && !hasLock() && machine.isCurrent)
    cluster.ledger.addProblem('locks of a running git stay', `the lock on main in ${hub.path} was removed`);
  git.stdin.end();
  await git;
}

async function jump(home, amount) {
  setClock(home, CLOCK_OFFSETS[Math.floor(amount * CLOCK_OFFSETS.length)]);
  await sleep(2500);
  setClock(home, '+0');
}

async function fillDisk({ disk }, amount) {
  await disk.fill(4096 * Math.floor(12 * amount ** 2));
  await sleep(1500);
  disk.free();
}
