import type { PushedRef } from '../../../../shared/git/proc-receive.ts';
import type { CallName } from '../../operations/calls.ts';
import type { Records } from '../auth/people-store.ts';
import type { Settings } from '../settings.ts';

// What the server and its worker tell each other, as JSON on the worker's stdin and stdout.

export type Task =
  | { readonly kind: 'call'; readonly call: CallName; readonly params: object }
  /** `output` is the file for its stdout. */
  | { readonly kind: 'command'; readonly line: string; readonly input: string; readonly output: string }
  | {
      readonly kind: 'push';
      readonly repository: string;
      /** The repository that has the pushed objects. */
      readonly source: string;
      readonly pushed: PushedRef;
      readonly options: readonly string[];
    };

/** A task, with the state of the server at the time: its files may have been edited since it read them. */
export interface Job {
  readonly task: Task;
  readonly dir: string;
  readonly settings: Settings;
  readonly records: Records;
  readonly address: string;
  readonly siteUrl: string | undefined;
  readonly key: string;
  /** The file that holds the client's patches. */
  readonly upload: string | undefined;
}

export interface JobReport {
  readonly result?: unknown;
  readonly error?: {
    readonly kind: 'usage' | 'failure' | 'unexpected';
    readonly message: string;
    readonly hints: readonly string[];
  };
  /** The repositories whose refs have moved, even if it failed afterwards. */
  readonly changed: readonly string[];
  /** For the client's stderr. */
  readonly told: readonly string[];
}
