// The one place that reads the error output of git and ssh.
//
// Our own git runs in the C locale, and ssh is never translated. A host's git may speak any language, so what it says
// is matched only by the parts that no translation changes: file names, and the words of the protocol.

export type ErrorKind = keyof typeof PATTERNS;

const PATTERNS = {
  /** A lock file of a ref, a reftable or a config file is in the way, or a ref's file is empty. */
  locked: /\.lock\b|packed-refs\.new|cannot lock references|reference broken|could not lock config file.*File exists/,
  /** Another process has changed a ref since git read it. */
  refChanged: /cannot lock ref|unable to update local ref/,
  notARepository: /not a git repository|does not appear to be a git repository/,
  /** `core.worktree` names a folder that has gone. */
  noWorkTree: /cannot chdir to|Invalid path/,
  damagedPatch: /Did you hand edit your patch\?/,
  /** A three-way `git am` lacks the files that the patch was made from. */
  unknownPatchBase: /sha1 information is lacking|could not build fake ancestor/,
  lfsContentMissing: /does not exist|\[404\]/,
  /** A password, a passphrase or the approval of a host key would help. */
  needsLogin: /Permission denied \(|Host key verification failed|terminal prompts disabled/,
  /** A crowded sshd, or a shared connection that has just ended. */
  temporary: /kex_exchange_identification|mux_client_/,
  noAtomicPush: /does not support --atomic/,
  /** A server that limits the size of a push answers with one of these, or hangs up. */
  maybeTooLarge: /\b413\b|too large|exceeds? |hung up unexpectedly|unexpected disconnect|[Bb]roken pipe/,
} as const;

/** Lines that are printed whether or not anything failed: hints, progress, traces, and ssh's warnings and log. */
const NOISE = [
  /^(hint:|Warning: Permanently added|@|\*\* |mux_client_)/,
  /^(debug\d:|OpenSSH_|Authenticated to |Transferred: |Bytes per second: )/,
  /^\d\d:\d\d:\d\d\.\d+ /,
  /^(remote: )?(Total \d|Delta compression|\w+ (objects|deltas): |[^:]+: +\d+% \(\d+\/\d+\))/,
  /setlocale: /,
];

const NAMES_A_CAUSE = /Permission denied|Host key verification failed|No space left|^ssh:|^(remote: )?(fatal|error):/i;

export function isErrorOfKind(stderr: string, kind: ErrorKind): boolean {
  return PATTERNS[kind].test(stderr);
}

/** The lines of error output that may tell what went wrong. */
export function errorLines(stderr: string): string[] {
  return stderr
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter((line) => line !== '' && !NOISE.some((pattern) => pattern.test(line)));
}

/** The line of git's, or ssh's, error output that says what went wrong. */
export function reasonIn(stderr: string, otherwise = 'it gave no reason'): string {
  const lines = errorLines(stderr);
  const line = lines.find((candidate) => NAMES_A_CAUSE.test(candidate)) ?? lines[0] ?? otherwise;
  return line.replace(/^(remote: )?((fatal|error|ssh): )?/i, '');
}
