import type { PushedRef } from '../../../../shared/git/protocol/proc-receive.ts';
import type { CallName } from '../../operations/calls.ts';
import type { PeopleRecords } from '../auth/people-store.ts';
import type { ServerSettings } from '../settings.ts';

// The messages between the server and a worker process, which are JSON on the worker's stdin and stdout.

/** The work to do: one operation, one whole SSH command, or one ref of a push. */
export type WorkerTask =
  | { readonly kind: 'call'; readonly call: CallName; readonly params: object }
  /** `input` is the command's stdin, and `output` is the file for its stdout. */
  | { readonly kind: 'command'; readonly line: string; readonly input: string; readonly output: string }
  | {
      readonly kind: 'push';
      readonly repository: string;
      /** The repository that has the pushed objects. */
      readonly source: string;
      readonly pushed: PushedRef;
      readonly options: readonly string[];
    };

/** A task with the server's current state, since the server's files may have been edited after it read them. */
export interface WorkerJob {
  readonly task: WorkerTask;
  readonly dir: string;
  readonly settings: ServerSettings;
  readonly records: PeopleRecords;
  readonly address: string;
  readonly siteUrl: string | undefined;
  readonly key: string;
  /** The file that holds the client's patches. */
  readonly upload: string | undefined;
}

/** The result or the error of a task, and its side effects. */
export interface WorkerReport {
  readonly result?: unknown;
  readonly error?: {
    readonly kind: 'usage' | 'failure' | 'unexpected';
    readonly message: string;
    readonly hints: readonly string[];
  };
  /** The repositories whose refs have moved, even if the task failed afterwards. */
  readonly changed: readonly string[];
  /** The texts for the client's stderr. */
  readonly messages: readonly string[];
}
