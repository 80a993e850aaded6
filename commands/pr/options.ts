import { UsageError } from '../../shared/errors/failure.ts';
import type { CheckState, RequestStatus } from '../../shared/requests/events/event-format.ts';
import { parseCheckName } from '../../shared/requests/rules.ts';
import type { CallParams } from './operations/calls.ts';

// The options, help texts and parsing that `git pr` and the server's SSH commands have in common.

/** The one-line help of each command. The server's help lists the commands in this order. */
export const COMMAND_SUMMARIES = {
  create: 'open a request',
  ls: 'list requests, newest first',
  status: 'show what waits for you, and what you wait for',
  show: 'show a request: its patches, remarks and discussion',
  print: "print a request's patches and reviews, for 'git am -3'",
  diff: 'show what changed between two revisions',
  comment: 'comment on a request, or edit a comment of yours',
  edit: "change a request's title, description or target",
  ready: 'mark a draft as ready for review',
  add: 'send a new revision, or more patches for the series',
  review: 'add commits on top of the series, as a review',
  resolve: 'mark remarks that a revision has left out as resolved',
  approve: 'approve the current revision',
  'request-changes': 'ask for changes to the current revision',
  check: 'report the result of a check, such as the tests',
  accept: 'mark a request as accepted',
  merge: 'apply a request to its target branch',
  close: 'close a request',
  reopen: 'reopen a closed or accepted request',
  rm: 'remove a request',
  allow: 'let somebody else revise a request',
  import: 'open or update a request from a mail thread',
} as const;

/** The status that each of these commands sets. */
export const STATUS_BY_COMMAND = { accept: 'accepted', close: 'closed', reopen: 'open' } as const;

/** The verdict that each of these commands gives. */
export const VERDICT_BY_COMMAND = { approve: 'approved', 'request-changes': 'changes-requested' } as const;

/** `--draft` of `create`. */
export const draftOption = { summary: "mark it as not ready for review, until 'ready'" } as const;
/** `--undo` of `ready`. */
export const undoReadyOption = { summary: 'make it a draft instead' } as const;
/** `--target` of `edit`. */
export const targetOption = { value: 'branch', summary: 'the branch to merge it into instead' } as const;
/** `--limit` of `status`. */
export const waitingLimitOption = {
  value: 'n',
  summary: 'the number of requests in each list; 20 by default',
} as const;
/** `--base` of `create` and `import`. */
export const baseOption = {
  value: 'branch',
  summary: "the branch to merge it into; by default the repository's own",
} as const;
/** `--title` of `add` and `review`. */
export const diffTitleOption = { value: 'title', summary: 'the subject of the commit, for a bare diff' } as const;
/** `--rev` of the commands that must not act on a revision that the user has not seen. */
export const currentRevisionOption = {
  value: 'n',
  summary: 'refuse unless this is still the current revision',
} as const;
/** `--history` of `show`. */
export const historyOption = { summary: 'also show earlier versions of edited comments' } as const;
/** `--edit` of `comment`. */
export const editCommentOption = {
  value: 'id',
  summary: 'replace the text of this comment; its history stays',
} as const;
/** `--revoke` of `allow`. */
export const revokeOption = { summary: 'remove the permission instead' } as const;

/** The filters and paging of `ls`. */
export const listOptions = {
  open: { summary: 'list only open requests' },
  accepted: { summary: 'list only accepted requests' },
  closed: { summary: 'list only closed requests' },
  mine: { summary: 'list only the requests that you opened' },
  author: { value: 'person', summary: 'list only those by this name, address or key, or a part of it' },
  search: { value: 'words', summary: 'list only those with these words in the title or description' },
  unchecked: { value: 'check', summary: 'list only open requests on which this check has no result yet' },
  limit: { value: 'n', summary: 'the number of requests on a page; 50 by default' },
  page: { value: 'n', summary: 'which page' },
} as const;

/** The options that choose a series, for `print` and `checkout`. */
export const printOptions = {
  rev: { value: 'n', summary: 'this revision, instead of the current one' },
  suggestion: { value: 'n', summary: 'this suggestion, instead of the series' },
} as const;

/** The options that choose what `diff` compares. */
export const diffOptions = {
  from: { value: 'n', summary: 'the older revision; by default the one before --to' },
  to: { value: 'n', summary: 'the newer revision; by default the current one' },
  patches: { short: 'p', summary: "show one revision's patches instead, as for a first revision" },
} as const;

/** The options with which `add` and `review` also change the request's status. */
export const statusOptions = {
  accept: { summary: 'accept the request as well' },
  close: { summary: 'close the request as well' },
} as const;

/** The options that say how `add` combines the patches with the current series. */
export const addOptions = {
  append: { summary: 'put the patches on top of the current series' },
  replace: { summary: 'make them the whole series, even if they seem to build on it' },
  rev: currentRevisionOption,
} as const;

/** The option that names the revision that a review is for. */
export const reviewOptions = {
  rev: { value: 'n', summary: 'the revision that it was written on, which need not be the current one' },
} as const;

/** The options of `resolve`. */
export const resolveOptions = { all: { summary: 'resolve all open remarks' } } as const;
/** The operand of `resolve` that names remarks. */
export const remarkOperand = { many: true, summary: "its id or <file>:<line>, as 'show' lists it" } as const;
/** The longer help of `resolve`. */
export const RESOLVE_DETAILS = [
  'A remark stays open when a new revision drops its line and leaves the code around it unchanged. One that is still a line of the code is resolved by removing that line.',
];

/** The options that choose the request for `import`. */
export const importOptions = {
  request: { value: 'request', summary: 'the request that it belongs to, if its mails do not show that' },
  new: { summary: 'open a request even if the thread fits one that exists' },
} as const;

/** The longer help of `import`. */
export const IMPORT_DETAILS = [
  "The mails may be in any order. Their sender's versions become revisions, other people's patches suggestions, and replies comments. Reviewed-by, Acked-by and Tested-by in a reply go onto the patch that it answers, or onto all if it answers the cover letter, provided that they name the reply's sender.",
];

/** The options of `approve` and `request-changes`, other than those for the comment. */
export const verdictOptions = {
  withdraw: { summary: 'take back your verdict instead' },
  rev: currentRevisionOption,
} as const;

/** The longer help of `approve` and `request-changes`. */
export const VERDICT_DETAILS = [
  "It replaces your earlier verdict, and holds until a revision changes the patches by more than a rebase. Anybody may give one, but only a maintainer's counts, and never the author's own.",
];

/** The options of `check`. */
export const checkOptions = {
  name: { value: 'name', summary: "the check's name, such as tests" },
  pass: { summary: 'it has passed' },
  fail: { summary: 'it has failed' },
  pending: { summary: 'it has started' },
  rev: { value: 'n', summary: 'the revision that was checked' },
  url: { value: 'url', summary: 'where the details are' },
  message: { short: 'm', value: 'summary', summary: 'a short summary of the result' },
} as const;

/** The longer help of `check`. */
export const CHECK_DETAILS = [
  'It replaces the earlier result of that name. A new revision starts with no checks. Only maintainers and checkers may report one.',
];

/** The options of `merge`. */
export const mergeOptions = {
  squash: { summary: "make one commit, with the request's title and description" },
  fold: { summary: "fold reviews and their answers into the author's patches" },
  'reviewed-by': { summary: 'add a Reviewed-by trailer for each approval that counts' },
  rev: currentRevisionOption,
  force: { short: 'f', summary: 'merge despite open remarks, unmet rules or a draft, and record that' },
} as const;

type FlagValues<Name extends string> = Readonly<Partial<Record<Name, boolean | undefined>>>;
type TextValues<Name extends string> = Readonly<Record<Name, string | undefined>>;

/** Converts the values of `listOptions` to the parameters of the call. */
export function listParams(
  values: FlagValues<RequestStatus | 'mine'> & TextValues<'limit' | 'page' | 'author' | 'search' | 'unchecked'>,
): CallParams<'list'> {
  const statuses = (['open', 'accepted', 'closed'] as const).filter((status) => values[status]);
  return {
    statuses,
    mine: values.mine,
    author: values.author,
    search: values.search,
    unchecked: values.unchecked,
    limit: parsePositiveNumber('limit', values.limit),
    page: parsePositiveNumber('page', values.page),
  };
}

/** Converts the values of `printOptions` to the parameters of the call. */
export function printParams(values: TextValues<'rev' | 'suggestion'>): { revision?: number; suggestion?: number } {
  return {
    revision: parsePositiveNumber('rev', values.rev),
    suggestion: parsePositiveNumber('suggestion', values.suggestion),
  };
}

/** Converts the values of `diffOptions` to the parameters of the call. */
export function diffParams(
  values: TextValues<'from' | 'to'> & FlagValues<'patches'>,
): Omit<CallParams<'diff'>, 'request'> {
  return {
    from: parsePositiveNumber('from', values.from),
    to: parsePositiveNumber('to', values.to),
    patches: values.patches,
  };
}

/** Converts the values of `mergeOptions` and `--dry-run` to the parameters of the call. */
export function mergeParams(
  values: TextValues<'rev'> & FlagValues<'squash' | 'fold' | 'reviewed-by' | 'force' | 'dry-run'>,
): Omit<CallParams<'merge'>, 'request'> {
  return {
    squash: values.squash,
    fold: values.fold,
    reviewedBy: values['reviewed-by'],
    force: values.force,
    revision: parsePositiveNumber('rev', values.rev),
    dryRun: values['dry-run'],
  };
}

/** Returns the value of `--name` for `check`. Throws if it is missing or invalid. */
export function requireCheckName(name: string | undefined): string {
  if (name === undefined) throw new UsageError("name the check with '--name <name>'");
  return parseCheckName(name);
}

/** Converts the values of `checkOptions` to the parameters of the call. */
export function checkParams(
  values: FlagValues<CheckState> & TextValues<'name' | 'rev' | 'url' | 'message'>,
): Omit<CallParams<'check'>, 'request'> {
  const name = requireCheckName(values.name);
  const [state, ...others] = (['pass', 'fail', 'pending'] as const).filter((candidate) => values[candidate]);
  if (state === undefined || others.length > 0) throw new UsageError("give one of '--pass', '--fail' and '--pending'");
  const revision = parsePositiveNumber('rev', values.rev);
  if (revision === undefined)
    throw new UsageError("name the revision that was checked with '--rev <n>'", 'a newer one may have arrived since');
  return { name, state, revision, url: values.url, summary: values.message };
}

/** Returns the status that `--accept` or `--close` asks for, if either is given. */
export function statusFromFlags({ accept, close }: FlagValues<'accept' | 'close'>): RequestStatus | undefined {
  if (accept && close) throw new UsageError("give either '--accept' or '--close'");
  if (accept) return 'accepted';
  return close ? 'closed' : undefined;
}

/** Parses an option's value as a number from 1 up. A leading `v` is allowed, as in `--rev v2`. */
export function parsePositiveNumber(option: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (!/^v?[1-9]\d{0,8}$/.test(text))
    throw new UsageError(`option '--${option}' takes a number from 1 up, not '${text}'`);
  return Number(text.replace('v', ''));
}
