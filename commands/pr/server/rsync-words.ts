import { UsageError } from '../../../shared/errors/failure.ts';

/** What a client's rsync asks of ours. */
export interface RsyncCall {
  readonly isDownload: boolean;
  readonly isDryRun: boolean;
  /** Those that our rsync has to be given to understand the client's. None of them names a file. */
  readonly flags: readonly string[];
  readonly path: string;
}

/** They change what is said about one file, and how, but not which files are touched. */
const LETTERS = /[vqlogDtprdzcuIinWSxOJHE]/g;
/** Both ends have to know of these. */
const PASSED =
  /^--(list-only|numeric-ids|size-only|no-specials|specials|no-r|(old|new)-compress|compress-level=-?\d{1,2}|compress-choice=(zlibx?|zstd|lz4|none)|checksum-choice=[a-z\d,]{1,24}|checksum-seed=\d{1,9}|log-format=(%i|%i%I|%o|X))$/;
/** These only tune the far end, which does as well without. */
const DROPPED =
  /^(-B\d+|--(stats|partial|progress|inplace|delay-updates|fsync|safe-links|no-W|no-i-r|no-inc-recursive|no-dirs|no-relative|no-implied-dirs|cache|no-cache|super|no-super|force|ignore-errors|extended-attributes|(timeout|bwlimit|modify-window)=\d+|(info|debug)=[\w,]+|out-format=.*))$/;
/** These change only what is printed. */
const DROPPED_LETTERS = /[h8]/g;
/** openrsync, which is macOS's rsync, spells these out. */
const LONG_FORMS = new Map([
  ['--dirs', '-d'],
  ['--recursive', '-r'],
  ['--ignore-times', '-I'],
  ['--executability', '-E'],
]);

/** Reads the words after `rsync`, which are `--server [--sender] <flags> . <path>`. */
export function parseRsyncWords(words: readonly string[]): RsyncCall {
  const [server, ...rest] = words;
  if (server !== '--server') throw refusal('rsync runs on your own machine');
  const dot = rest.includes('.') ? rest.indexOf('.') : rest.length;
  const isDownload = rest[0] === '--sender';
  const flags = rest.slice(isDownload ? 1 : 0, dot).flatMap(checkedFlag);
  const [path = '', ...more] = rest.slice(dot + 1);
  if (dot === rest.length || more.length > 0) throw refusal('rsync carries one file at a time here');
  return { isDownload, isDryRun: flags.some((flag) => /^-\w*n/.test(flag)), flags, path };
}

function checkedFlag(word: string): string[] {
  if (PASSED.test(word)) return [word];
  if (DROPPED.test(word)) return [];
  const short = LONG_FORMS.get(word);
  if (short) return [short];
  // What follows an `e` lists the client's abilities in later protocols than ours.
  const letters = /^-([a-df-zA-Z8]*)(e[\w.]*)?$/.exec(word)?.[1]?.replace(DROPPED_LETTERS, '');
  const strange = letters?.replace(LETTERS, '');
  if (strange === '') return letters ? [`-${letters}`] : [];
  if (strange?.includes('s'))
    throw new UsageError("rsync's option '-s' is not available here", "give '--no-s', or unset RSYNC_PROTECT_ARGS");
  throw refusal(`rsync's option '${strange ? `-${strange[0]}` : word.split('=')[0]}' is not available here`);
}

export function refusal(message: string): UsageError {
  return new UsageError(message, "use 'rsync <host>:/<repository>/1.md .' and 'rsync 1.md <host>:/<repository>/'");
}
