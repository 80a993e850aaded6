import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { command } from '../../shared/cli/command.ts';
import { Failure, UsageError } from '../../shared/errors/failure.ts';
import { type Config, lastValue } from '../../shared/git/config/config.ts';
import { currentUser } from '../../shared/git/config/user.ts';
import { diffstat } from '../../shared/git/patches/mail-tools.ts';
import { requireSendEmail, sendEmail } from '../../shared/git/patches/send-email.ts';
import { newMessageId } from '../../shared/requests/mail/message-ids.ts';
import { readMails } from '../../shared/requests/mail/read-mails.ts';
import { printWarning } from '../../shared/terminal/output.ts';
import { canPrompt } from '../../shared/terminal/progress.ts';
import { listFirstFew } from '../../shared/text/phrases.ts';
import type { RequestBackend } from './client/backend/request-backend.ts';
import { backendOptions, withBackend } from './client/backend/with-backend.ts';
import { requestOperand, resolveRequestName } from './client/request-name.ts';
import { suggestReviewersForRequest } from './client/request-reviewers.ts';
import { withLocalScratch } from './client/working-repository.ts';
import { formatOutgoingMails } from './mail/outgoing-mails.ts';
import { parsePositiveNumber, printOptions } from './options.ts';
import { formatMailAddress } from './reviewers/reviewer-candidates.ts';
import type { ReviewerSuggestions } from './reviewers/suggest-reviewers.ts';

/** `git pr send`: mails a revision of a request as a thread of patches. */
export const send = command({
  name: 'send',
  summary: "mail a request's series with 'git send-email'",
  details: [
    "It goes out as one thread: a cover letter with the title, the description and the range-diff to the revision before, then the patches. The sendemail.* settings apply, and 'git pr import' brings the replies back to the request.",
  ],
  options: {
    to: { value: 'address', many: true, summary: 'a recipient; by default sendemail.to' },
    cc: { value: 'address', many: true, summary: 'who gets a copy' },
    reviewers: { summary: 'add those whom MAINTAINERS and CODEOWNERS name for the touched files' },
    rev: printOptions.rev,
    'reroll-count': {
      short: 'v',
      value: 'n',
      summary: "the version in the subjects; by default the revision's number",
    },
    'subject-prefix': { value: 'text', summary: 'instead of format.subjectPrefix, or PATCH' },
    'cover-letter': { negatable: true, summary: 'without one, the range-diff goes into the first patch' },
    'in-reply-to': { value: 'message-id', summary: 'the mail to answer, such as the last cover letter' },
    'dry-run': { short: 'n', summary: 'show what would be sent, and to whom' },
    ...backendOptions,
  },
  operands: {
    request: requestOperand,
    extra: { label: 'option', many: true, summary: "after '--': more options for git send-email, such as --annotate" },
  },
  async run(values) {
    // The parser takes the first word after `--` for the request, even if it is an option for git send-email.
    const named = values.request?.startsWith('-') ? undefined : values.request;
    const extra =
      values.request === undefined || named !== undefined ? values.extra : [values.request, ...values.extra];
    if (extra[0] !== undefined && !extra[0].startsWith('-')) throw new UsageError(`unexpected argument '${extra[0]}'`);
    const givenRevision = parsePositiveNumber('rev', values.rev);
    const rerollCount = parsePositiveNumber('reroll-count', values['reroll-count']);
    await requireSendEmail();

    return withBackend({ ...values, request: named }, async (backend, context) => {
      const { config } = context;
      const request = await resolveRequestName(backend, context, named);
      const detail = await backend.call('show', { request, brief: true });
      const revision = givenRevision ?? detail.revision;
      const version = rerollCount ?? revision;
      const mbox = await backend.print({ request, revision });
      const series = detail.revisions[revision - 1];
      const changes = version > 1 && revision > 1 ? await describeChanges(backend, request, revision, version) : '';
      const domain = /@([\w.-]+)$/.exec((await currentUser())?.email ?? '')?.[1] ?? 'git-relay.invalid';

      await withLocalScratch(context, async (scratch) => {
        const patches = await readMails(scratch, mbox);
        const recipients = [
          ...values.to.map((address) => `--to=${address}`),
          ...values.cc.map((address) => `--cc=${address}`),
        ];
        if (values.reviewers) {
          const suggested = await suggestReviewersForRequest(context, detail, patches);
          recipients.push(...reviewerRecipientOptions(suggested, config, values.to));
        }
        requireRecipient([...recipients, ...extra], config, values.reviewers === true);
        const stat = await diffstat(
          scratch,
          patches.map(({ patch }) => patch),
        );
        const cover = { title: detail.title, description: detail.description, diffstat: stat };
        const mails = formatOutgoingMails({
          patches,
          version,
          changes,
          base: series?.base ?? undefined,
          prefix: values['subject-prefix'] ?? lastValue(config, 'format.subjectPrefix') ?? 'PATCH',
          cover: values['cover-letter'] === false ? undefined : cover,
          messageId: (number) => newMessageId({ request: detail.id, revision: series?.id ?? '', number }, domain),
        });
        const files = writeMailFiles(scratch.folder, mails);
        const options = sendEmailOptions(mails, config, values['in-reply-to'], values['dry-run']);
        if (!(await sendEmail(files, [...options, ...recipients, ...extra])))
          throw new Failure("'git send-email' failed", 'its output above shows which mails were sent, if any');
      });
    });
  },
});

/** Returns the text for the cover letter that compares a revision with the one before it. */
async function describeChanges(
  backend: RequestBackend,
  request: string,
  revision: number,
  version: number,
): Promise<string> {
  const { kind, text } = await backend.call('diff', { request, to: revision });
  if (kind === 'range-diff') return `Range-diff against v${version - 1}:\n${text}`;
  // The diff is indented, so that no program takes it for a patch.
  return `Changes against v${version - 1}:\n${text.replace(/^(?=.)/gm, '    ')}`;
}

/**
 * Returns the `--to` and `--cc` options for suggested reviewers. Maintainers and owners go into To, and the others into
 * Cc. Past authors are left out, since they have not asked for mail.
 */
function reviewerRecipientOptions(
  { reviewers, warnings }: ReviewerSuggestions,
  config: Config,
  givenTo: readonly string[],
): string[] {
  for (const warning of warnings) printWarning(warning);
  const named = reviewers.filter(({ role }) => role !== 'author');
  const handles = named.filter(({ address }) => address.startsWith('@')).map(({ address }) => address);
  if (handles.length > 0) printWarning(`CODEOWNERS has no mail address for ${listFirstFew(handles)}`);
  const reachable = named.filter(({ address }) => !address.startsWith('@'));
  if (reachable.length === 0) printWarning('MAINTAINERS and CODEOWNERS name nobody to mail about these files');
  const isPrimary = ({ role }: (typeof named)[number]): boolean => role === 'maintainer' || role === 'owner';
  const hasPrimary = givenTo.length > 0 || reachable.some(isPrimary);
  const added = reachable.map(
    (reviewer) => `--${isPrimary(reviewer) || !hasPrimary ? 'to' : 'cc'}=${formatMailAddress(reviewer)}`,
  );
  // git ignores the configured recipients as soon as any are given as options, so they are repeated here.
  const configured = config.filter(
    ({ key }) => key === 'sendemail.cc' || (key === 'sendemail.to' && givenTo.length === 0),
  );
  return [...added, ...configured.map(({ key, value }) => `--${key.slice('sendemail.'.length)}=${value}`)];
}

/** Throws unless the options or the sendemail.* settings name somebody to send the mails to. */
function requireRecipient(options: readonly string[], config: Config, hasAskedForReviewers: boolean): void {
  if (options.some((option) => /^--to\b/.test(option))) return;
  if (config.some(({ key }) => /^sendemail\.(.*\.)?to(cmd)?$/.test(key))) return;
  if (hasAskedForReviewers) {
    throw new UsageError(
      'there is nobody to send it to: no MAINTAINERS or CODEOWNERS file gives an address for these files',
      "give '--to <address>', or set sendemail.to",
    );
  }
  throw new UsageError('there is nobody to send it to', "give '--to <address>' or '--reviewers', or set sendemail.to");
}

/** Writes each mail to a numbered file in `folder`, and returns the paths. */
function writeMailFiles(folder: string, mails: readonly Buffer[]): string[] {
  return mails.map((mail, index) => {
    const file = join(folder, `${String(index).padStart(4, '0')}.patch`);
    writeFileSync(file, mail);
    return file;
  });
}

/** Returns the options for `git send-email`, apart from the recipients. */
function sendEmailOptions(
  mails: readonly Buffer[],
  config: Config,
  inReplyTo: string | undefined,
  isDryRun: boolean | undefined,
): string[] {
  // This overrides a configured encoding of 8bit, which would lose the CRs of a patch in transit.
  const options = [`--transfer-encoding=${mails.some((mail) => mail.includes(0)) ? 'base64' : 'auto'}`];
  if (!canPrompt() && !lastValue(config, 'sendemail.confirm')) options.push('--confirm=never');
  if (inReplyTo !== undefined) options.push(`--in-reply-to=${inReplyTo}`);
  if (isDryRun) options.push('--dry-run');
  return options;
}
