import { UsageError } from '../../../../shared/errors/failure.ts';

/** The transfer that a client's rsync asks the server for. */
export interface RsyncTransfer {
  readonly isDownload: boolean;
  readonly isDryRun: boolean;
  /** The flags that the server's rsync needs in order to understand the client's. None of them names a file. */
  readonly flags: readonly string[];
  readonly path: string;
}

/** Short flags that change how one file and its attributes are sent, but not which files are touched. */
const ALLOWED_LETTERS = /[vqlogDtprdzcuIinWSxOJHE]/g;
/** Options that are passed on, because both ends of the transfer have to know of them. */
const ALLOWED_OPTIONS =
  /^--(list-only|numeric-ids|size-only|no-specials|specials|no-r|(old|new)-compress|compress-level=-?\d{1,2}|compress-choice=(zlibx?|zstd|lz4|none)|checksum-choice=[a-z\d,]{1,24}|checksum-seed=\d{1,9}|log-format=(%i|%i%I|%o|X))$/;
/** Options that would only tune the server's rsync, which works as well without them. */
const IGNORED_OPTIONS =
  /^(-B\d+|--(stats|partial|progress|inplace|delay-updates|fsync|safe-links|no-W|no-i-r|no-inc-recursive|no-dirs|no-relative|no-implied-dirs|cache|no-cache|super|no-super|force|ignore-errors|extended-attributes|(timeout|bwlimit|modify-window)=\d+|(info|debug)=[\w,]+|out-format=.*))$/;
/** Short flags that change only what is printed. */
const IGNORED_LETTERS = /[h8]/g;
/** Flags that openrsync, which is macOS's rsync, sends in their long form. */
const SHORT_FLAG_BY_LONG = new Map([
  ['--dirs', '-d'],
  ['--recursive', '-r'],
  ['--ignore-times', '-I'],
  ['--executability', '-E'],
]);

/** Parses the words after `rsync`, which are `--server [--sender] <flags> . <path>`. Throws for an unknown flag. */
export function parseRsyncArguments(words: readonly string[]): RsyncTransfer {
  const [server, ...rest] = words;
  if (server !== '--server') throw rsyncUsageError('rsync runs on your own machine');
  const dotIndex = rest.includes('.') ? rest.indexOf('.') : rest.length;
  const isDownload = rest[0] === '--sender';
  const flags = rest.slice(isDownload ? 1 : 0, dotIndex).flatMap(sanitizeFlag);
  const [path = '', ...extraPaths] = rest.slice(dotIndex + 1);
  if (dotIndex === rest.length || extraPaths.length > 0)
    throw rsyncUsageError('this server transfers one file at a time');
  return { isDownload, isDryRun: flags.some((flag) => /^-\w*n/.test(flag)), flags, path };
}

/** Returns the flag to pass to the server's rsync, or none if it is ignored. Throws if the flag is not allowed. */
function sanitizeFlag(word: string): string[] {
  if (ALLOWED_OPTIONS.test(word)) return [word];
  if (IGNORED_OPTIONS.test(word)) return [];
  const short = SHORT_FLAG_BY_LONG.get(word);
  if (short) return [short];
  // The text after an `e` lists the client's capabilities in newer protocols than the server uses, and is dropped.
  const letters = /^-([a-df-zA-Z8]*)(e[\w.]*)?$/.exec(word)?.[1]?.replace(IGNORED_LETTERS, '');
  const refusedLetters = letters?.replace(ALLOWED_LETTERS, '');
  if (refusedLetters === '') return letters ? [`-${letters}`] : [];
  if (refusedLetters?.includes('s'))
    throw new UsageError("rsync's option '-s' is not available here", "give '--no-s', or unset RSYNC_PROTECT_ARGS");
  const option = refusedLetters ? `-${refusedLetters[0]}` : word.split('=')[0];
  throw rsyncUsageError(`rsync's option '${option}' is not available here`);
}

/** Creates an error whose hint shows the two rsync commands that the server supports. */
export function rsyncUsageError(message: string): UsageError {
  return new UsageError(message, "use 'rsync <host>:/<repository>/1.md .' and 'rsync 1.md <host>:/<repository>/'");
}
