// Runs a target in a worker, and ends the worker if an input takes too much time or memory.
import { dirname } from 'node:path';
import { Worker } from 'node:worker_threads';

/**
 * The limits for one input. They only guard against a hang. Processor time does not depend on the machine's load, and
 * `waitMs` is for a parser that waits for ever. A target is given up after `faults` faults.
 */
const LIMITS = { processorMs: 10_000, waitMs: 60_000, heapMb: 512, totalMb: 1536, faults: 3 };

/** A worker without a fault is used again, since loading the parsers takes longer than a short round. */
const idleWorkers = new Map();

/** Returns how many inputs the target `accepted` and `refused`, and its `faults`, each with `problem`, `round` and `input`. */
export async function fuzz(workerFile, { name, seed, rounds }, otherLimits = {}) {
  const limits = { ...LIMITS, ...otherLimits };
  const report = { accepted: 0, refused: 0, faults: [] };
  for (let first = 0; report.faults.length < limits.faults; ) {
    const fault = await runRounds(workerFile, { name, seed, rounds, first }, limits, report);
    if (!fault) break;
    report.faults.push({ name, seed, ...fault });
    if (fault.round === undefined) break;
    first = fault.round + 1;
  }
  return report;
}

/** Describes a fault, with its input in a form that can be read. */
export function describeFault({ name, seed, round, kind, problem, input = '' }) {
  const shortened = input.slice(0, 4000).replace(/(.{1,100}?)\1{9,}/gs, '«$1»…');
  const end = input.length > 4000 ? ` and ends in ${JSON.stringify(input.slice(-60))}` : '';
  return [
    `${name}, seed ${seed}, round ${round}: ${problem.slice(0, 700)}`,
    `the ${kind} input of ${input.length} bytes is ${JSON.stringify(shortened.slice(0, 1500))}${end}`,
  ].join('\n');
}

/** Runs rounds up to the first fault, and returns that. It counts the results in `report`. */
async function runRounds(file, job, limits, report) {
  const memoryBefore = process.memoryUsage.rss();
  const key = `${file} ${limits.heapMb}`;
  const worker = idleWorkers.get(key) ?? startWorker(file, limits.heapMb);
  idleWorkers.delete(key);
  let current = {};
  let since = { time: Date.now(), usage: process.cpuUsage() };
  let timer = null;
  const problem = await new Promise((resolve) => {
    const end = (text) => {
      worker.removeAllListeners('message').removeAllListeners('exit');
      resolve(text);
    };
    worker.on('message', ({ started, result, problem, isDone }) => {
      since = { time: Date.now(), usage: process.cpuUsage() };
      if (!problem) current = started ?? {};
      if (result) report[result]++;
      if (problem || isDone) end(problem);
    });
    // Node delivers the worker's last messages before `exit`, but not always before `error`.
    let reason = 'it ended the worker';
    worker.removeAllListeners('error').on('error', (error) => {
      reason = error.code === 'ERR_WORKER_OUT_OF_MEMORY' ? `it used over ${limits.heapMb} MB of heap` : error.stack;
    });
    worker.on('exit', () => end(reason));
    timer = setInterval(() => {
      if (current.kind && process.cpuUsage(since.usage).user / 1000 > limits.processorMs)
        end(`it ran for over ${limits.processorMs} ms`);
      else if (current.kind && Date.now() - since.time > limits.waitMs)
        end(`it did not return within ${limits.waitMs} ms`);
      // Buffers are not on the heap.
      else if (process.memoryUsage.rss() - memoryBefore > limits.totalMb * 2 ** 20)
        end(`it used over ${limits.totalMb} MB of memory`);
    }, 50);
    worker.postMessage(job);
  });
  clearInterval(timer);
  if (problem) await worker.terminate();
  else idleWorkers.set(key, worker);
  return problem && { ...current, problem };
}

function startWorker(file, heapMb) {
  // The stack is as small as that of a main thread.
  const resourceLimits = { maxOldGenerationSizeMb: heapMb, stackSizeMb: 1 };
  return new Worker(file, { env: { ...process.env, TMPDIR: dirname(file) }, resourceLimits });
}

/** Ends the workers that wait for another target. */
export async function stopWorkers() {
  await Promise.all([...idleWorkers.values()].map((worker) => worker.terminate()));
  idleWorkers.clear();
}
