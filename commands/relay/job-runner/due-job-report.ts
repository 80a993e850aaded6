/** One row of the output of `git relay sync --due`. `--json` prints these keys as they are. */
export interface DueJobReport {
  /** The hub's name. It is empty for a watch, and for a repository that has no hub yet. */
  readonly hub: string;
  readonly job: string;
  readonly state: 'due' | 'ok' | 'failing';
  readonly changed: boolean;
  readonly error: string | null;
}
