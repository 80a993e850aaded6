import { UsageError } from '../../shared/errors/failure.ts';
import type { RequestStatus } from '../../shared/requests/events/event-format.ts';
import type { CallParams } from './operations/calls.ts';

// The options, help texts and parsing that `git pr` and the server's SSH commands have in common.

/** The one-line help of each command. The server's help lists the commands in this order. */
export const COMMAND_SUMMARIES = {
  create: 'open a request',
  ls: 'list requests, newest first',
  show: 'show a request: its patches, remarks and discussion',
  print: "print a request's patches and reviews, for 'git am -3'",
  diff: 'show what changed between two revisions',
  comment: 'comment on a request, or edit a comment of yours',
  edit: "change a request's title or description",
  add: 'send a new revision, or more patches for the series',
  review: 'add commits on top of the series, as a review',
  resolve: 'mark remarks that a revision has left out as resolved',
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

/** The options of `merge`. */
export const mergeOptions = {
  squash: { summary: "make one commit, with the request's title and description" },
  rev: currentRevisionOption,
  force: { short: 'f', summary: 'merge although remarks are open' },
} as const;

type FlagValues<Name extends string> = Readonly<Partial<Record<Name, boolean | undefined>>>;
type TextValues<Name extends string> = Readonly<Record<Name, string | undefined>>;

/** Converts the values of `listOptions` to the parameters of the call. */
export function listParams(
  values: FlagValues<RequestStatus | 'mine'> & TextValues<'limit' | 'page'>,
): CallParams<'list'> {
  const statuses = (['open', 'accepted', 'closed'] as const).filter((status) => values[status]);
  return {
    statuses,
    mine: values.mine,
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
  values: TextValues<'rev'> & FlagValues<'squash' | 'force' | 'dry-run'>,
): Omit<CallParams<'merge'>, 'request'> {
  return {
    squash: values.squash,
    force: values.force,
    revision: parsePositiveNumber('rev', values.rev),
    dryRun: values['dry-run'],
  };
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
