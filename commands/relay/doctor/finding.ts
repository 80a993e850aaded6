/** The answer to one check. It needs attention if it has a fix. */
export interface Finding {
  readonly check: string;
  readonly detail: string;
  readonly fix?: string | undefined;
}
