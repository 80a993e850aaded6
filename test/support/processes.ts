import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';

/** Every program of a world has the world's folder in this variable, and passes it on to the programs that it starts. */
export const WORLD_VARIABLE = 'GITRELAY_TEST_WORLD';

const HAS_PROC = existsSync('/proc/self/stat');

/** The running processes of this machine: `pid`, `parent`, the letter of its `state`, and its `command` line. */
export function listProcesses() {
  return (HAS_PROC ? processesFromProc() : processesFromPs()).filter(({ state }) => state !== 'Z');
}

/** The running processes that the world in this folder has started, including those that have left their parent. */
export function processesOfWorld(root) {
  // A shared ssh connection overwrites its environment with a title, which names its socket in the world's folder.
  const isSharedConnection = ({ command }) => command.startsWith(`ssh: ${root}/`);
  const marked = pidsWithVariable(`${WORLD_VARIABLE}=${root}`);
  return listProcesses().filter((found) => marked.has(found.pid) || isSharedConnection(found));
}

/** Kills a process that a test started, and all its descendants. Returns once none of them runs. */
export function killTree(pid) {
  killAll(stopTrees([pid]));
}

/** Kills the descendants of a process that a test started, and leaves that process running. */
export function killDescendants(pid) {
  const stopped = stopTrees([pid]);
  stopped.delete(pid);
  killAll(stopped);
  sendSignal(pid, 'SIGCONT');
}

/** Kills every process that the world in this folder has started. */
export function killProcessesOfWorld(root) {
  killUntilNoneLeft(() => processesOfWorld(root).map(({ pid }) => pid));
}

/** Kills every process of one machine or host of a world, including those that have left their parent. */
export function killProcessesOfHome(home) {
  killUntilNoneLeft(() => [...pidsWithVariable(`HOME=${home}`)]);
}

/** Stops the processes of one home whose command line matches. Returns a function that lets them continue. */
export function pauseProcessesOfHome(home, pattern) {
  const ofHome = pidsWithVariable(`HOME=${home}`);
  const paused = listProcesses().filter(({ pid, command }) => ofHome.has(pid) && pattern.test(command));
  for (const { pid } of paused) sendSignal(pid, 'SIGSTOP');
  return () => {
    for (const { pid } of paused) sendSignal(pid, 'SIGCONT');
  };
}

function killUntilNoneLeft(findPids) {
  // One listing can miss a process that is starting just then, so this ends after two empty ones in a row.
  for (let emptyListings = 0; emptyListings < 2; ) {
    const pids = findPids();
    if (pids.length > 0) killAll(stopTrees(pids));
    emptyListings = pids.length > 0 ? 0 : emptyListings + 1;
  }
}

/** Sends SIGSTOP to these processes and their descendants, so that none can start another. Returns all their ids. */
function stopTrees(roots) {
  const stopped = new Set();
  let found = roots;
  let isAnyRunning = true;
  while (found.length > 0 || isAnyRunning) {
    for (const pid of found) {
      stopped.add(pid);
      sendSignal(pid, 'SIGSTOP');
    }
    const processes = listProcesses();
    isAnyRunning = processes.some(({ pid, state }) => stopped.has(pid) && state === 'R');
    found = processes.filter(({ pid, parent }) => stopped.has(parent) && !stopped.has(pid)).map(({ pid }) => pid);
    if (isAnyRunning) blockBriefly();
  }
  return stopped;
}

function killAll(pids) {
  for (const pid of pids) sendSignal(pid, 'SIGKILL');
  // A killed process may still finish the system call that it is in.
  while (listProcesses().some(({ pid }) => pids.has(pid))) blockBriefly();
}

/** Gives the processor to the signalled processes, between two listings. */
function blockBriefly() {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
}

function sendSignal(pid, signal) {
  try {
    process.kill(pid, signal);
  } catch {
    // It has ended by itself.
  }
}

function processesFromProc() {
  return pidsInProc().flatMap((pid) => {
    const stat = readProcFile(pid, 'stat');
    if (stat === '') return [];
    const [state, parent] = stat.slice(stat.lastIndexOf(')') + 2).split(' ', 2);
    return {
      pid,
      parent: Number(parent),
      state,
      get command() {
        return readProcFile(pid, 'cmdline').replaceAll('\0', ' ').trim();
      },
    };
  });
}

function processesFromPs() {
  const table = execFileSync('ps', ['-A', '-ww', '-o', 'pid=,ppid=,state=,args='], { encoding: 'utf8' });
  return [...table.matchAll(/^ *(\d+) +(\d+) +(\S)\S* +(.*)/gm)].map(([, pid, parent, state, command]) => ({
    pid: Number(pid),
    parent: Number(parent),
    state,
    command,
  }));
}

/** The ids of the processes that were started with this `NAME=value` in their environment. */
function pidsWithVariable(assignment) {
  if (HAS_PROC) {
    const hasIt = (pid) => readProcFile(pid, 'environ').split('\0').includes(assignment);
    return new Set(pidsInProc().filter(hasIt));
  }
  // macOS's ps prints the environment after the command line.
  const rows = execFileSync('ps', ['-A', '-E', '-ww', '-o', 'pid=,args='], { encoding: 'utf8', maxBuffer: 2 ** 28 });
  const having = rows.split('\n').filter((row) => row.split(' ').includes(assignment));
  return new Set(having.map((row) => Number.parseInt(row, 10)));
}

function pidsInProc() {
  return readdirSync('/proc').map(Number).filter(Number.isInteger);
}

/** Empty if the process has ended, or is another user's. */
function readProcFile(pid, name) {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return '';
  }
}
