import { constants } from 'node:os';
import { Exit, hasErrorCode } from '../errors/failure.ts';
import { setWarningListener } from '../errors/warnings.ts';
import { killChildren } from '../process/child.ts';
import { printWarning } from '../terminal/output.ts';
import type { Group } from './command.ts';
import { dispatch } from './dispatch.ts';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

type SignalHandler = (signal: (typeof STOP_SIGNALS)[number]) => void;

/** By default a signal exits with the status that a shell would report, which lets the `exit` listeners clean up. */
let signalHandler: SignalHandler = (signal) => process.exit(128 + constants.signals[signal]);

/** The entry point of every executable. Sets up the process, runs its command line and sets its exit status. */
export async function main(program: Group): Promise<void> {
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error) => {
      // A closed pipe or terminal is ignored, so that a push is not interrupted when its reader exits.
      if (!hasErrorCode(error, 'EPIPE', 'EIO')) process.exitCode = Exit.failed;
    });
  }
  for (const signal of STOP_SIGNALS) process.on(signal, () => signalHandler(signal));
  process.on('exit', killChildren);
  setWarningListener(printWarning);
  const code = await dispatch(program, process.argv.slice(2));
  process.exitCode ||= code;
}

/** Replaces what happens on SIGINT, SIGTERM and SIGHUP, for a command that shuts down in its own way. */
export function setSignalHandler(handler: SignalHandler): void {
  signalHandler = handler;
}
