import { type Command, command, type Group } from '../../../../shared/cli/command.ts';
import { dryRun, json } from '../../../../shared/cli/options.ts';
import type { Change, Params } from '../../operations/calls.ts';
import { perform } from '../../operations/perform.ts';
import { print, printWarnings } from '../../operations/print.ts';
import type { Outcome } from '../../operations/results.ts';
import * as shared from '../../options.ts';
import { detailReport } from '../../render/detail.ts';
import { differenceReport, listingReport, outcomeReport } from '../../render/reports.ts';
import { repositoryName } from '../repository-name.ts';
import { labelled, type Visit } from '../visit.ts';

const request = { required: true, summary: 'its number, or <repository>/<number>' } as const;
const PATCHES = "It reads the output of 'git format-patch --stdout' from stdin.";

export function requestVerbs(visit: Visit): Group {
  const verbs = [...readingVerbs(visit), ...sendingVerbs(visit), ...decidingVerbs(visit)];
  const order = Object.keys(shared.SUMMARIES);
  const commands = verbs.sort((a, b) => order.indexOf(a.name) - order.indexOf(b.name));
  return { name: 'pr', summary: 'patch requests', commands };
}

function readingVerbs(visit: Visit): Command[] {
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
        await visit.reply(await perform(visit, 'list', params), values.json, (listing) =>
          listingReport(listing, params),
        );
      },
    }),
    command({
      ...named('show'),
      options: { history: shared.history, json },
      operands: { request },
      async run({ request, history, json }) {
        await visit.reply(await perform(visit, 'show', { request }), json, (detail) => detailReport(detail, history));
      },
    }),
    command({
      ...named('print'),
      options: shared.printOptions,
      operands: { request },
      async run({ request, ...values }) {
        const params = { request, ...shared.printParams(values) };
        const mbox = await print(visit, params);
        await visit.caller.err(labelled('warning', await printWarnings(visit, params)));
        for await (const chunk of mbox) await visit.caller.out(chunk);
      },
    }),
    command({
      ...named('diff'),
      options: { ...shared.diffOptions, json },
      operands: { request },
      async run({ request, json, ...values }) {
        await visit.reply(
          await perform(visit, 'diff', { request, ...shared.diffParams(values) }),
          json,
          differenceReport,
        );
      },
    }),
  ];
}

function sendingVerbs(visit: Visit): Command[] {
  const adding = (name: 'add' | 'review'): Command =>
    command({
      ...named(name),
      details: [PATCHES, "Patches for somebody else's request are kept as a suggestion."],
      options: {
        ...(name === 'add' && { review: { summary: "the same as 'pr review'" }, ...shared.addOptions }),
        rev: name === 'add' ? shared.addOptions.rev : shared.reviewOptions.rev,
        ...{ ...shared.thenOptions, title: shared.diffTitle, json },
      },
      operands: { request },
      run({ request, title, json, ...values }) {
        const review = name === 'review' || values.review === true;
        const how = {
          revision: shared.ordinal('rev', values.rev),
          append: values.append === true,
          replace: values.replace === true,
        };
        return change(visit, 'add', { request, title, review, status: shared.statusAfter(values), ...how }, json);
      },
    });
  return [
    command({
      ...named('create'),
      details: [PATCHES, "A cover letter becomes the title and description. A bare 'git diff' needs --title."],
      options: { base: shared.base, title: { value: 'title', summary: "the request's title" }, json },
      operands: { repository: { required: true, summary: 'the repository that it is for' } },
      run: ({ repository, base, title, json }) =>
        change(visit, 'create', { repository: repositoryName(repository), target: base, title }, json),
    }),
    adding('add'),
    adding('review'),
    command({
      ...named('import'),
      details: ['It reads an mbox from stdin.', ...shared.IMPORT_DETAILS],
      options: { ...shared.importOptions, base: shared.base, json },
      operands: { repository: { required: true, summary: 'the repository that it is for' } },
      run({ repository, request, base, json, ...values }) {
        const params = { repository: repositoryName(repository), request, fresh: values.new, target: base };
        return change(visit, 'import', params, json);
      },
    }),
    command({
      ...named('comment'),
      details: ['Without words after the request, it reads Markdown from stdin.'],
      options: { edit: shared.editComment, json },
      operands: { request, text: { many: true, summary: 'a short comment' } },
      run: async ({ request, text, edit, json }) =>
        change(visit, 'comment', { request, edit, text: text.length > 0 ? text.join(' ') : await visit.text() }, json),
    }),
    command({
      ...named('resolve'),
      details: shared.RESOLVE_DETAILS,
      options: { ...shared.resolveOptions, comment: { summary: 'say why, in a comment read from stdin' }, json },
      operands: { request, remark: shared.remarkOperand },
      async run({ request, remark, all, json, ...values }) {
        const comment = values.comment ? await visit.text() : undefined;
        await change(visit, 'resolve', { request, remarks: remark, all, comment }, json);
      },
    }),
    command({
      ...named('edit'),
      options: { description: { summary: 'read a new description from stdin' }, json },
      operands: { request, title: { many: true, summary: 'the new title' } },
      async run({ request, title, json, ...values }) {
        const description = values.description ? await visit.text() : undefined;
        await change(
          visit,
          'edit',
          { request, title: title.length > 0 ? title.join(' ') : undefined, description },
          json,
        );
      },
    }),
  ];
}

function decidingVerbs(visit: Visit): Command[] {
  const setting = (name: keyof typeof shared.STATUS_AFTER): Command =>
    command({
      ...named(name),
      options: { comment: { summary: 'add a comment, read from stdin' }, rev: shared.currentRevision, json },
      operands: { request },
      async run({ request, rev, json, ...values }) {
        const [revision, comment] = [shared.ordinal('rev', rev), values.comment ? await visit.text() : undefined];
        await change(visit, 'status', { request, status: shared.STATUS_AFTER[name], comment, revision }, json);
      },
    });
  return [
    ...(['accept', 'close', 'reopen'] as const).map(setting),
    command({
      ...named('merge'),
      options: { ...shared.mergeOptions, 'dry-run': dryRun, json },
      operands: { request },
      run: ({ request, json, ...values }) => change(visit, 'merge', { request, ...shared.mergeParams(values) }, json),
    }),
    command({
      ...named('rm'),
      options: { 'dry-run': dryRun, json },
      operands: { request },
      run: (values) => change(visit, 'remove', { request: values.request, dryRun: values['dry-run'] }, values.json),
    }),
    command({
      ...named('allow'),
      options: { revoke: shared.revoke, json },
      operands: { request, person: { required: true, summary: "their name, or their key's fingerprint" } },
      run: ({ request, person, revoke, json }) => change(visit, 'allow', { request, person, revoke }, json),
    }),
  ];
}

function named(name: keyof typeof shared.SUMMARIES): { name: string; summary: string } {
  return { name, summary: shared.SUMMARIES[name] };
}

async function change<C extends Change>(
  visit: Visit,
  call: C,
  params: Params<C>,
  json: boolean | undefined,
): Promise<void> {
  await visit.reply((await perform(visit, call, params)) as Outcome, json, outcomeReport);
}
