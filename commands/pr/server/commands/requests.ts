import { type Command, command, type Group } from '../../../../shared/cli/command.ts';
import { dryRunOption, jsonOption } from '../../../../shared/cli/common-options.ts';
import { UsageError } from '../../../../shared/errors/failure.ts';
import type { CallParams, ChangeCallName } from '../../operations/calls.ts';
import { streamPatches, warningsForPatches } from '../../operations/read/print.ts';
import type { ChangeOutcome } from '../../operations/results.ts';
import { runOperation } from '../../operations/run-operation.ts';
import { repositoriesFor } from '../../operations/store/repositories.ts';
import * as prOptions from '../../options.ts';
import { detailReport } from '../../render/detail-report.ts';
import { listingReport, waitingReport } from '../../render/list-reports.ts';
import { diffReport, outcomeReport } from '../../render/reports.ts';
import { writeResult } from '../../render/write-result.ts';
import { parseRepositoryName } from '../repository-name.ts';
import { type ClientCommand, formatMessages } from '../ssh/client-command.ts';

const requestOperand = { required: true, summary: 'its number, or <repository>/<number>' } as const;
const repositoryOperand = { required: true, summary: 'the repository that the request is for' } as const;
const READS_PATCHES_DETAIL = "It reads the output of 'git format-patch --stdout' from stdin.";

/** Declares the `pr` commands that people type over plain ssh. They share their options with `git pr`. */
export function requestCommands(clientCommand: ClientCommand): Group {
  const unsorted = [
    ...readCommands(clientCommand),
    ...contributionCommands(clientCommand),
    ...verdictAndCheckCommands(clientCommand),
    ...decisionCommands(clientCommand),
  ];
  const order = Object.keys(prOptions.COMMAND_SUMMARIES);
  const commands = unsorted.sort((a, b) => order.indexOf(a.name) - order.indexOf(b.name));
  return { name: 'pr', summary: 'patch requests', commands };
}

/** Declares the commands that only read requests. */
function readCommands({ context, client, output }: ClientCommand): Command[] {
  return [
    command({
      ...nameAndSummary('ls'),
      options: { ...prOptions.listOptions, json: jsonOption },
      operands: { repository: { summary: "list only this repository's requests" } },
      async run(values) {
        const params = {
          ...prOptions.listParams(values),
          repository: values.repository && parseRepositoryName(values.repository),
        };
        const listing = await runOperation(context, 'list', params);
        await writeResult(output, listing, values.json, () => listingReport(listing, params));
      },
    }),
    command({
      ...nameAndSummary('status'),
      options: { limit: prOptions.waitingLimitOption, json: jsonOption },
      operands: { repository: { summary: "list only this repository's requests" } },
      async run(values) {
        const repository = values.repository && parseRepositoryName(values.repository);
        const limit = prOptions.parsePositiveNumber('limit', values.limit);
        await writeResult(
          output,
          await runOperation(context, 'waiting', { repository, limit }),
          values.json,
          waitingReport,
        );
      },
    }),
    command({
      ...nameAndSummary('show'),
      options: { history: prOptions.historyOption, json: jsonOption },
      operands: { request: requestOperand },
      async run({ request, history, json }) {
        const detail = await runOperation(context, 'show', { request });
        await writeResult(output, detail, json, () => detailReport(detail, history));
      },
    }),
    command({
      ...nameAndSummary('print'),
      options: prOptions.printOptions,
      operands: { request: requestOperand },
      async run({ request, ...values }) {
        const params = { request, ...prOptions.printParams(values) };
        const mbox = await streamPatches(context, params);
        await client.err(formatMessages('warning', await warningsForPatches(context, params)));
        for await (const chunk of mbox) await client.out(chunk);
      },
    }),
    command({
      ...nameAndSummary('diff'),
      options: { ...prOptions.diffOptions, json: jsonOption },
      operands: { request: requestOperand },
      async run({ request, json, ...values }) {
        const diff = await runOperation(context, 'diff', { request, ...prOptions.diffParams(values) });
        await writeResult(output, diff, json, diffReport);
      },
    }),
  ];
}

/** Declares the commands that send patches or text. */
function contributionCommands(clientCommand: ClientCommand): Command[] {
  const revisionCommand = (name: 'add' | 'review'): Command =>
    command({
      ...nameAndSummary(name),
      details: [READS_PATCHES_DETAIL, "Patches for somebody else's request are kept as a suggestion."],
      options: {
        ...(name === 'add' && { review: { summary: "the same as 'pr review'" }, ...prOptions.addOptions }),
        rev: name === 'add' ? prOptions.addOptions.rev : prOptions.reviewOptions.rev,
        ...prOptions.statusOptions,
        title: prOptions.diffTitleOption,
        json: jsonOption,
      },
      operands: { request: requestOperand },
      run({ request, title, json, ...values }) {
        const params = {
          request,
          title,
          review: name === 'review' || values.review === true,
          revision: prOptions.parsePositiveNumber('rev', values.rev),
          status: prOptions.statusFromFlags(values),
          append: values.append === true,
          replace: values.replace === true,
        };
        return runChangeAndReport(clientCommand, 'add', params, json);
      },
    });
  return [
    command({
      ...nameAndSummary('create'),
      details: [
        READS_PATCHES_DETAIL,
        "A cover letter becomes the title and description. A bare 'git diff' needs --title.",
      ],
      options: {
        base: prOptions.baseOption,
        title: { value: 'title', summary: "the request's title" },
        draft: prOptions.draftOption,
        json: jsonOption,
      },
      operands: { repository: { summary: `${repositoryOperand.summary}, unless there is only one` } },
      async run({ repository: given, base, title, draft, json }) {
        const repository = given === undefined ? await onlyRepository(clientCommand) : parseRepositoryName(given);
        await runChangeAndReport(clientCommand, 'create', { repository, target: base, title, draft }, json);
      },
    }),
    revisionCommand('add'),
    revisionCommand('review'),
    command({
      ...nameAndSummary('import'),
      details: ['It reads an mbox from stdin.', ...prOptions.IMPORT_DETAILS],
      options: { ...prOptions.importOptions, base: prOptions.baseOption, json: jsonOption },
      operands: { repository: repositoryOperand },
      run({ repository, request, base, json, ...values }) {
        const params = { repository: parseRepositoryName(repository), request, fresh: values.new, target: base };
        return runChangeAndReport(clientCommand, 'import', params, json);
      },
    }),
    command({
      ...nameAndSummary('comment'),
      details: ['Without words after the request, it reads Markdown from stdin.'],
      options: { edit: prOptions.editCommentOption, json: jsonOption },
      operands: { request: requestOperand, text: { many: true, summary: 'a short comment' } },
      async run({ request, text: words, edit, json }) {
        const text = words.length > 0 ? words.join(' ') : await clientCommand.readText();
        await runChangeAndReport(clientCommand, 'comment', { request, edit, text }, json);
      },
    }),
    command({
      ...nameAndSummary('resolve'),
      details: prOptions.RESOLVE_DETAILS,
      options: {
        ...prOptions.resolveOptions,
        comment: { summary: 'say why, in a comment read from stdin' },
        json: jsonOption,
      },
      operands: { request: requestOperand, remark: prOptions.remarkOperand },
      async run({ request, remark, all, json, ...values }) {
        const comment = values.comment ? await clientCommand.readText() : undefined;
        await runChangeAndReport(clientCommand, 'resolve', { request, remarks: remark, all, comment }, json);
      },
    }),
    command({
      ...nameAndSummary('edit'),
      options: {
        description: { summary: 'read a new description from stdin' },
        target: prOptions.targetOption,
        json: jsonOption,
      },
      operands: { request: requestOperand, title: { many: true, summary: 'the new title' } },
      async run({ request, title: words, target, json, ...values }) {
        const title = words.length > 0 ? words.join(' ') : undefined;
        const description = values.description ? await clientCommand.readText() : undefined;
        await runChangeAndReport(clientCommand, 'edit', { request, title, description, target }, json);
      },
    }),
    command({
      ...nameAndSummary('ready'),
      options: { undo: prOptions.undoReadyOption, json: jsonOption },
      operands: { request: requestOperand },
      run: ({ request, undo, json }) =>
        runChangeAndReport(clientCommand, 'draft', { request, draft: undo === true }, json),
    }),
  ];
}

/** Declares the commands that give verdicts and report checks. ssh drops quotes, so `-m` goes on in the operands. */
function verdictAndCheckCommands(clientCommand: ClientCommand): Command[] {
  const operands = {
    request: requestOperand,
    text: { many: true, summary: 'the text of -m, or the rest of it' },
  } as const;
  const joinText = (message: string | undefined, words: readonly string[]): string | undefined =>
    [message, ...words].filter(Boolean).join(' ') || undefined;
  const verdictCommand = (name: keyof typeof prOptions.VERDICT_BY_COMMAND): Command =>
    command({
      ...nameAndSummary(name),
      details: prOptions.VERDICT_DETAILS,
      options: {
        message: { short: 'm', value: 'text', summary: 'a short comment' },
        comment: { summary: 'add a comment, read from stdin' },
        ...prOptions.verdictOptions,
        json: jsonOption,
      },
      operands,
      async run({ request, json, ...values }) {
        const text = joinText(values.message, values.text);
        if (text !== undefined && values.comment) throw new UsageError("give either a text or '--comment'");
        const revision = prOptions.parsePositiveNumber('rev', values.rev);
        const comment = values.comment ? await clientCommand.readText() : text;
        const verdict = values.withdraw ? 'withdrawn' : prOptions.VERDICT_BY_COMMAND[name];
        await runChangeAndReport(clientCommand, 'verdict', { request, verdict, revision, comment }, json);
      },
    });
  return [
    verdictCommand('approve'),
    verdictCommand('request-changes'),
    command({
      ...nameAndSummary('check'),
      details: [
        ...prOptions.CHECK_DETAILS,
        "The server runs no checks. 'git pr check --run' runs one on your machine.",
      ],
      options: {
        ...prOptions.checkOptions,
        output: { summary: "read the check's output from stdin" },
        json: jsonOption,
      },
      operands,
      async run({ request, json, ...values }) {
        const params = prOptions.checkParams({ ...values, message: joinText(values.message, values.text) });
        const output = values.output ? await clientCommand.readText() : undefined;
        await runChangeAndReport(clientCommand, 'check', { request, ...params, output }, json);
      },
    }),
  ];
}

/** Declares the commands that change a request's status or its permissions, or remove it. */
function decisionCommands(clientCommand: ClientCommand): Command[] {
  const statusCommand = (name: keyof typeof prOptions.STATUS_BY_COMMAND): Command =>
    command({
      ...nameAndSummary(name),
      options: {
        comment: { summary: 'add a comment, read from stdin' },
        rev: prOptions.currentRevisionOption,
        json: jsonOption,
      },
      operands: { request: requestOperand },
      async run({ request, rev, json, ...values }) {
        const revision = prOptions.parsePositiveNumber('rev', rev);
        const comment = values.comment ? await clientCommand.readText() : undefined;
        const status = prOptions.STATUS_BY_COMMAND[name];
        await runChangeAndReport(clientCommand, 'status', { request, status, comment, revision }, json);
      },
    });
  return [
    statusCommand('accept'),
    statusCommand('close'),
    statusCommand('reopen'),
    command({
      ...nameAndSummary('merge'),
      options: { ...prOptions.mergeOptions, 'dry-run': dryRunOption, json: jsonOption },
      operands: { request: requestOperand },
      run: ({ request, json, ...values }) =>
        runChangeAndReport(clientCommand, 'merge', { request, ...prOptions.mergeParams(values) }, json),
    }),
    command({
      ...nameAndSummary('rm'),
      options: { 'dry-run': dryRunOption, json: jsonOption },
      operands: { request: requestOperand },
      run: (values) =>
        runChangeAndReport(
          clientCommand,
          'remove',
          { request: values.request, dryRun: values['dry-run'] },
          values.json,
        ),
    }),
    command({
      ...nameAndSummary('allow'),
      options: { revoke: prOptions.revokeOption, json: jsonOption },
      operands: {
        request: requestOperand,
        person: { required: true, summary: "their name, or their key's fingerprint" },
      },
      run: ({ request, person, revoke, json }) =>
        runChangeAndReport(clientCommand, 'allow', { request, person, revoke }, json),
    }),
  ];
}

/** Returns the name of the one repository that the client sees. Throws if there are more, or none. */
async function onlyRepository({ context }: ClientCommand): Promise<string> {
  const [only, ...others] = await repositoriesFor(context);
  if (only && others.length === 0) return only.hub.name;
  throw new UsageError(
    "name the repository, as in 'pr create <repository>'",
    "'repo ls' lists a server's repositories",
  );
}

function nameAndSummary(name: keyof typeof prOptions.COMMAND_SUMMARIES): { name: string; summary: string } {
  return { name, summary: prOptions.COMMAND_SUMMARIES[name] };
}

/** Runs an operation that changes a request, and sends its outcome to the client. */
async function runChangeAndReport<C extends ChangeCallName>(
  clientCommand: ClientCommand,
  call: C,
  params: CallParams<C>,
  json: boolean | undefined,
): Promise<void> {
  const outcome = (await runOperation(clientCommand.context, call, params)) as ChangeOutcome;
  await writeResult(clientCommand.output, outcome, json, outcomeReport);
}
