// Runs in a worker thread. It sends each input to the watchdog before it parses it, and the outcome afterwards.
import { parentPort } from 'node:worker_threads';
import { Failure } from '../../shared/errors/failure.ts';
import { recipesFor } from './inputs.ts';

/** A long input has this size first. It gets the target's `maxBytes` if it was slow, or else now and then. */
const TRIAL_BYTES = 16_384;
const SLOW_TRIAL_MS = 30;
const FULL_SIZE_EVERY = 16;

/** Words that show that a message has a missing value in it, or passes on an error of the runtime. */
const UNCLEAR = /\bundefined\b|\bNaN\b|\[object |call stack|Cannot (read|convert)|is not a function|Invalid \w+ length/;

/** Runs the rounds that each message from the watchdog names. */
export function serveJobs(targets) {
  parentPort.on('message', (job) => runRounds(targets, job));
}

async function runRounds(targets, { name, seed, rounds, first }) {
  const target = targets.find((one) => one.name === name);
  for (const [round, { kind, build }] of recipesFor(target, seed, rounds).entries()) {
    if (round < first) continue;
    const milliseconds = await tryInput(target, round, kind, build(TRIAL_BYTES));
    if (kind === 'long' && (milliseconds > SLOW_TRIAL_MS || round % FULL_SIZE_EVERY === 0))
      await tryInput(target, round, kind, build(target.maxBytes));
  }
  parentPort.postMessage({ isDone: true });
}

/** Returns the processor time that the input took. */
async function tryInput(target, round, kind, input) {
  parentPort.postMessage({ started: { round, kind, input: input.toString('latin1') } });
  const before = process.cpuUsage();
  const outcome = await outcomeOf(target, input).catch((error) => ({ problem: String(error?.stack ?? error) }));
  const { user } = process.cpuUsage(before);
  const refusesValid = outcome.result === 'refused' && (kind === 'valid' || kind === 'generated');
  parentPort.postMessage(refusesValid ? { problem: `a valid input was refused: ${outcome.reason}` } : outcome);
  return user / 1000;
}

async function outcomeOf({ parse, check }, input) {
  let value = null;
  try {
    value = await parse(input);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    const [word] = UNCLEAR.exec(error.message) ?? [];
    if (error.message.trim() === '' || (word && !input.includes(word)))
      return { problem: `an unclear message: '${error.message.slice(0, 200)}'` };
    return { result: 'refused', reason: error.message.slice(0, 200) };
  }
  if (value === undefined) return { result: 'refused' };
  await check?.(value, input);
  return { result: 'accepted' };
}
