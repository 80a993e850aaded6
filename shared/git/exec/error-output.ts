// All code that interprets the error output of git and ssh is in this file.
//
// Our own git runs in the C locale, and ssh is never translated. A host's git may print any language, so its output is
// matched only by the parts that no translation changes: file names, and the words of the protocol.

/** An error of git or ssh that `isErrorOfKind` can recognise. */
export type ErrorKind = keyof typeof ERROR_PATTERNS;

const ERROR_PATTERNS = {
  /** A lock file of a ref, a reftable or a config file is in the way, or a ref's file is empty. */
  locked: /\.lock\b|packed-refs\.new|cannot lock references|reference broken|could not lock config file.*File exists/,
  /** Another process has changed a ref since git read it. */
  refChanged: /cannot lock ref|unable to update local ref|fetching ref \S+ failed|reftable: transaction/,
  notARepository: /not a git repository|does not appear to be a git repository/,
  /** `core.worktree` names a folder that has gone. */
  noWorkTree: /cannot chdir to|Invalid path/,
  /** A fetch has ended without an object that the history needs. */
  missingObject: /missing \w+ object|bad tree object|did not send all necessary objects|unresolved delta/,
  /** A push went to a repository of the other object format. The first text is our own. */
  otherObjectFormat: /it uses sha\d+ ids|does not support this repository's hash algorithm/,
  damagedPatch: /Did you hand edit your patch\?/,
  /** A three-way `git am` lacks the files that the patch was made from. */
  unknownPatchBase: /sha1 information is lacking|could not build fake ancestor/,
  lfsContentMissing: /does not exist|\[404\]/,
  /** A password, a passphrase or the approval of a host key would help. */
  needsLogin: /Permission denied \(|Host key verification failed|terminal prompts disabled/,
  /** sshd has too many connections, or a shared connection has just ended. A retry may work. */
  temporary: /kex_exchange_identification|mux_client_/,
  noAtomicPush: /does not support --atomic/,
  /** A server that limits the size of a push answers with one of these, or hangs up. */
  maybeTooLarge: /\b413\b|too large|exceeds? |hung up unexpectedly|unexpected disconnect|[Bb]roken pipe/,
} as const;

/** Lines that are printed whether or not anything failed: hints, progress, traces, and ssh's warnings and log. */
const NOISE_PATTERNS = [
  /^(hint:|Warning: Permanently added|@|\*\* |mux_client_)/,
  /^(debug\d:|OpenSSH_|Authenticated to |Transferred: |Bytes per second: )/,
  /^\d\d:\d\d:\d\d\.\d+ /,
  /^(remote: )?(Total \d|Delta compression|\w+ (objects|deltas): |[^:]+: +\d+% \(\d+\/\d+\))/,
  /setlocale: /,
];

/** Matches the lines that are most likely to state the cause of a failure. */
const CAUSE_PATTERN = /Permission denied|Host key verification failed|No space left|^ssh:|^(remote: )?(fatal|error):/i;

/** Checks whether the error output of git or ssh reports this kind of error. */
export function isErrorOfKind(stderr: string, kind: ErrorKind): boolean {
  return ERROR_PATTERNS[kind].test(stderr);
}

/** Returns the lines of error output that may explain a failure, without hints, progress and traces. */
export function relevantErrorLines(stderr: string): string[] {
  return stderr
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter((line) => line !== '' && !NOISE_PATTERNS.some((pattern) => pattern.test(line)));
}

/** Returns the line of git's or ssh's error output that best explains a failure, without a prefix such as `fatal:`. */
export function extractErrorReason(stderr: string, fallback = 'it gave no reason'): string {
  const lines = relevantErrorLines(stderr);
  const line = lines.find((candidate) => CAUSE_PATTERN.test(candidate)) ?? lines[0] ?? fallback;
  // git puts a list on the lines after a colon.
  const firstItem = line.endsWith(':') ? lines[lines.indexOf(line) + 1] : undefined;
  return (firstItem ? `${line} ${firstItem}` : line).replace(/^(remote: )?((fatal|error|ssh): )?/i, '');
}
