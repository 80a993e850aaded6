import { stripVTControlCharacters } from 'node:util';
import { Failure } from '../../../shared/errors/failure.ts';
import { GitFailure } from '../../../shared/git/exec/run.ts';
import type { Oid } from '../../../shared/git/refs/refs.ts';
import { withTemporaryWorktree } from '../../../shared/git/worktree/temporary-worktree.ts';
import type { WorkingRepository } from '../../../shared/git/worktree/working-repository.ts';
import type { CommandContext } from '../../../shared/hub/command-context.ts';
import { displayNameOf } from '../../../shared/requests/person-names.ts';
import { printNotice, printWarning } from '../../../shared/terminal/output.ts';
import { formatDuration } from '../../../shared/text/duration.ts';
import type { ChangeOutcome } from '../operations/results.ts';
import { runShellCommand } from '../shell-command.ts';
import { buildSeriesCommits, downloadPushedCommits, findStartCommits } from './apply-series.ts';
import type { RequestBackend } from './backend/request-backend.ts';
import { requireWorkingRepository } from './working-repository.ts';

/** A command to run on a revision, by default the current one, and how to report it. */
interface CheckRun {
  readonly name: string;
  readonly revision: number | undefined;
  readonly script: string;
  readonly timeoutMs: number;
  readonly url: string | undefined;
  readonly summary: string | undefined;
}

interface CheckResult {
  readonly state: 'pass' | 'fail';
  /** Says why it failed. */
  readonly reason?: string;
  readonly output?: string;
}

/** How much of the end of the output is recorded. */
const MAX_OUTPUT_LINES = 40;
const MAX_OUTPUT_LENGTH = 4000;

/** Runs a command on a revision in a temporary worktree, and records the result. The check is pending meanwhile. */
export async function runCheck(
  backend: RequestBackend,
  context: CommandContext,
  request: string,
  checkRun: CheckRun,
): Promise<{ outcome: ChangeOutcome; state: CheckResult['state'] }> {
  const repository = requireWorkingRepository(context);
  const detail = await backend.call('show', { request, brief: true });
  const { name, url, revision = detail.revision } = checkRun;
  const check = { request, name, revision, url };
  // This comes first, so that somebody who may not report the check is refused before any code runs.
  await backend.call('check', { ...check, state: 'pending' });
  const series = detail.revisions[revision - 1];
  const mbox = await backend.print({ request, revision });
  const pushed = series?.head ? await downloadPushedCommits(backend, request, revision, series.head) : undefined;
  const starts = await findStartCommits(repository, backend, detail, series);

  const built = await buildSeriesCommits(repository, starts, { mbox, pushed }, detail).catch((error) => {
    if (error instanceof Failure && !(error instanceof GitFailure)) return error;
    throw error;
  });
  let result: CheckResult;
  if (built instanceof Failure) result = { state: 'fail', reason: built.message };
  else {
    const sender = displayNameOf(series?.by ?? detail.author);
    printWarning(
      `this runs the contributor's code on this machine, as you: revision ${revision} of ${detail.name}, from ${sender}`,
    );
    result = await runOnCommit(repository, built, checkRun);
  }
  const { state, reason, output } = result;
  const summary = [checkRun.summary, reason].filter(Boolean).join(': ') || undefined;
  const outcome = await backend.call('check', { ...check, state, summary, output });
  return { outcome: { ...outcome, message: `${outcome.message}${reason ? ` (${reason})` : ''}` }, state };
}

async function runOnCommit(
  repository: WorkingRepository,
  commit: Oid,
  { script, timeoutMs }: CheckRun,
): Promise<CheckResult> {
  const lastLines: string[] = [];
  let unfinishedLine = '';
  const showLine = (raw: string): void => {
    // A progress display rewrites its line after each carriage return.
    const lastVersion = raw.replace(/\r+$/, '').split('\r').at(-1) ?? '';
    const line = stripVTControlCharacters(lastVersion).replace(/[^\P{Cc}\t]/gu, '');
    printNotice(line);
    lastLines.push(line);
    if (lastLines.length > MAX_OUTPUT_LINES) lastLines.shift();
  };
  const onOutput = (text: string): void => {
    const lines = (unfinishedLine + text).split('\n');
    unfinishedLine = (lines.pop() ?? '').slice(-MAX_OUTPUT_LENGTH);
    for (const line of lines) showLine(line);
  };
  const code = await withTemporaryWorktree({ gitDir: repository.commonDir }, commit, (cwd) =>
    runShellCommand(script, { cwd, timeoutMs, output: onOutput }),
  );
  if (unfinishedLine !== '') showLine(unfinishedLine);
  const output = lastLines.join('\n').slice(-MAX_OUTPUT_LENGTH);
  if (code === 0) return { state: 'pass', output };
  const reason = code === 'timeout' ? `stopped after ${formatDuration(timeoutMs)}` : `exited with ${code}`;
  return { state: 'fail', reason, output };
}
