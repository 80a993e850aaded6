// git's paths may be any bytes. A byte path is a string with one character for each byte, so that none is lost.

/** A path relative to the top of a worktree, with one character for each byte. */
export type BytePath = string;

/** Converts a path from ordinary text. */
export function toBytePath(path: string): BytePath {
  return Buffer.from(path).toString('latin1');
}

/** Converts a path to ordinary text, for messages and for matching patterns. */
export function bytePathToText(path: BytePath): string {
  return Buffer.from(path, 'latin1').toString();
}

/** Returns the absolute path of a file in a worktree, in the form that `node:fs` takes. */
export function fileInWorktree(workTree: string, path: BytePath): Buffer {
  return Buffer.concat([Buffer.from(`${workTree}/`), Buffer.from(path, 'latin1')]);
}

/** Joins records into the input for a git command that was given `-z`. */
export function nulTerminated(records: readonly string[]): Buffer {
  return Buffer.from(records.map((record) => `${record}\0`).join(''), 'latin1');
}
