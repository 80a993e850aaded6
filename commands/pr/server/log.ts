import { say } from '../../../shared/terminal/output.ts';

/** One line of the server's log. Whatever a client put into it is made harmless on the way. */
export function log(...fields: string[]): void {
  say([new Date().toISOString(), ...fields].join(' '));
}
