import { type Command, command, type Group } from '../../../../shared/cli/command.ts';
import { dryRun, json } from '../../../../shared/cli/options.ts';
import type { CallParams, ChangeCallName } from '../../operations/calls.ts';
import { streamPatches, warningsForPatches } from '../../operations/read/print.ts';
import type { ChangeOutcome } from '../../operations/results.ts';
import { runOperation } from '../../operations/run-operation.ts';
import * as shared from '../../options.ts';
import { detailReport } from '../../render/detail-report.ts';
import { diffReport, listingReport, outcomeReport } from '../../render/reports.ts';
import { writeResult } from '../../render/write-result.ts';
import { repositoryName } from '../repository-name.ts';
import { type ClientCommand, formatMessages } from '../ssh/client-command.ts';

const request = { required: true, summary: 'its number, or <repository>/<number>' } as const;
const PATCHES = "It reads the output of 'git format-patch --stdout' from stdin.";

export function requestCommands(clientCommand: ClientCommand): Group {
  const unsorted = [
    ...readingCommands(clientCommand),
    ...sendingCommands(clientCommand),
    ...decidingCommands(clientCommand),
  ];
  const order = Object.keys(shared.COMMAND_SUMMARIES);
  const commands = unsorted.sort((a, b) => order.indexOf(a.name) - order.indexOf(b.name));
  return { name: 'pr', summary: 'patch requests', commands };
}

function readingCommands(clientCommand: ClientCommand): Command[] {
  return [
    command({
      ...named('ls'),
      options: { ...shared.listOptions, json },
      operands: { repository: { summary: "only this repository's" } },
      async run(values) {
        const params = {
          ...shared.listParams(values),
          repository: values.repository && repositoryName(values.repository),
        };
        await writeResult(
          clientCommand.output,
          await runOperation(clientCommand.context, 'list', params),
          values.json,
          (listing) => listingReport(listing, params),
        );
      },
    }),
    command({
      ...named('show'),
      options: { history: shared.historyOption, json },
      operands: { request },
      async run({ request, history, json }) {
        await writeResult(
          clientCommand.output,
          await runOperation(clientCommand.context, 'show', { request }),
          json,
          (detail) => detailReport(detail, history),
        );
      },
    }),
    command({
      ...named('print'),
      options: shared.printOptions,
      operands: { request },
      async run({ request, ...values }) {
        const params = { request, ...shared.printParams(values) };
        const mbox = await streamPatches(clientCommand.context, params);
        await clientCommand.client.err(
          formatMessages('warning', await warningsForPatches(clientCommand.context, params)),
        );
        for await (const chunk of mbox) await clientCommand.client.out(chunk);
      },
    }),
    command({
      ...named('diff'),
      options: { ...shared.diffOptions, json },
      operands: { request },
      async run({ request, json, ...values }) {
        await writeResult(
          clientCommand.output,
          await runOperation(clientCommand.context, 'diff', { request, ...shared.diffParams(values) }),
          json,
          diffReport,
        );
      },
    }),
  ];
}

function sendingCommands(clientCommand: ClientCommand): Command[] {
  const adding = (name: 'add' | 'review'): Command =>
    command({
      ...named(name),
      details: [PATCHES, "Patches for somebody else's request are kept as a suggestion."],
      options: {
        ...(name === 'add' && { review: { summary: "the same as 'pr review'" }, ...shared.addOptions }),
        rev: name === 'add' ? shared.addOptions.rev : shared.reviewOptions.rev,
        ...{ ...shared.statusOptions, title: shared.diffTitleOption, json },
      },
      operands: { request },
      run({ request, title, json, ...values }) {
        const review = name === 'review' || values.review === true;
        const how = {
          revision: shared.parsePositiveNumber('rev', values.rev),
          append: values.append === true,
          replace: values.replace === true,
        };
        return change(
          clientCommand,
          'add',
          { request, title, review, status: shared.statusFromFlags(values), ...how },
          json,
        );
      },
    });
  return [
    command({
      ...named('create'),
      details: [PATCHES, "A cover letter becomes the title and description. A bare 'git diff' needs --title."],
      options: { base: shared.baseOption, title: { value: 'title', summary: "the request's title" }, json },
      operands: { repository: { required: true, summary: 'the repository that it is for' } },
      run: ({ repository, base, title, json }) =>
        change(clientCommand, 'create', { repository: repositoryName(repository), target: base, title }, json),
    }),
    adding('add'),
    adding('review'),
    command({
      ...named('import'),
      details: ['It reads an mbox from stdin.', ...shared.IMPORT_DETAILS],
      options: { ...shared.importOptions, base: shared.baseOption, json },
      operands: { repository: { required: true, summary: 'the repository that it is for' } },
      run({ repository, request, base, json, ...values }) {
        const params = { repository: repositoryName(repository), request, fresh: values.new, target: base };
        return change(clientCommand, 'import', params, json);
      },
    }),
    command({
      ...named('comment'),
      details: ['Without words after the request, it reads Markdown from stdin.'],
      options: { edit: shared.editCommentOption, json },
      operands: { request, text: { many: true, summary: 'a short comment' } },
      run: async ({ request, text, edit, json }) =>
        change(
          clientCommand,
          'comment',
          { request, edit, text: text.length > 0 ? text.join(' ') : await clientCommand.readText() },
          json,
        ),
    }),
    command({
      ...named('resolve'),
      details: shared.RESOLVE_DETAILS,
      options: { ...shared.resolveOptions, comment: { summary: 'say why, in a comment read from stdin' }, json },
      operands: { request, remark: shared.remarkOperand },
      async run({ request, remark, all, json, ...values }) {
        const comment = values.comment ? await clientCommand.readText() : undefined;
        await change(clientCommand, 'resolve', { request, remarks: remark, all, comment }, json);
      },
    }),
    command({
      ...named('edit'),
      options: { description: { summary: 'read a new description from stdin' }, json },
      operands: { request, title: { many: true, summary: 'the new title' } },
      async run({ request, title, json, ...values }) {
        const description = values.description ? await clientCommand.readText() : undefined;
        await change(
          clientCommand,
          'edit',
          { request, title: title.length > 0 ? title.join(' ') : undefined, description },
          json,
        );
      },
    }),
  ];
}

function decidingCommands(clientCommand: ClientCommand): Command[] {
  const setting = (name: keyof typeof shared.STATUS_BY_COMMAND): Command =>
    command({
      ...named(name),
      options: { comment: { summary: 'add a comment, read from stdin' }, rev: shared.currentRevisionOption, json },
      operands: { request },
      async run({ request, rev, json, ...values }) {
        const [revision, comment] = [
          shared.parsePositiveNumber('rev', rev),
          values.comment ? await clientCommand.readText() : undefined,
        ];
        await change(
          clientCommand,
          'status',
          { request, status: shared.STATUS_BY_COMMAND[name], comment, revision },
          json,
        );
      },
    });
  return [
    ...(['accept', 'close', 'reopen'] as const).map(setting),
    command({
      ...named('merge'),
      options: { ...shared.mergeOptions, 'dry-run': dryRun, json },
      operands: { request },
      run: ({ request, json, ...values }) =>
        change(clientCommand, 'merge', { request, ...shared.mergeParams(values) }, json),
    }),
    command({
      ...named('rm'),
      options: { 'dry-run': dryRun, json },
      operands: { request },
      run: (values) =>
        change(clientCommand, 'remove', { request: values.request, dryRun: values['dry-run'] }, values.json),
    }),
    command({
      ...named('allow'),
      options: { revoke: shared.revokeOption, json },
      operands: { request, person: { required: true, summary: "their name, or their key's fingerprint" } },
      run: ({ request, person, revoke, json }) => change(clientCommand, 'allow', { request, person, revoke }, json),
    }),
  ];
}

function named(name: keyof typeof shared.COMMAND_SUMMARIES): { name: string; summary: string } {
  return { name, summary: shared.COMMAND_SUMMARIES[name] };
}

async function change<C extends ChangeCallName>(
  clientCommand: ClientCommand,
  call: C,
  params: CallParams<C>,
  json: boolean | undefined,
): Promise<void> {
  await writeResult(
    clientCommand.output,
    (await runOperation(clientCommand.context, call, params)) as ChangeOutcome,
    json,
    outcomeReport,
  );
}
