import pLimit from 'p-limit';
import { getSetting } from '../../../shared/config/settings.ts';
import { Exit, type ExitCode, Failure, messageOf } from '../../../shared/errors/failure.ts';
import { type Config, subsections, valuesOf } from '../../../shared/git/config/config.ts';
import { rewriteUrl } from '../../../shared/git/config/parse-url.ts';
import { extractErrorReason, isErrorOfKind } from '../../../shared/git/exec/error-output.ts';
import type { ProgramResult } from '../../../shared/process/run.ts';
import { SyncProgress } from '../../../shared/relay/progress.ts';
import { printJson, printLines } from '../../../shared/terminal/output.ts';
import { styled } from '../../../shared/terminal/styled-text.ts';
import { formatTable } from '../../../shared/terminal/table.ts';
import { listFirstFew } from '../../../shared/text/phrases.ts';
import { runNetworkGit } from '../../../shared/transport/network-git.ts';
import { stateLabel } from '../../../shared/ui/peer-reports.ts';
import { withSyncProgress } from '../../../shared/ui/sync-progress.ts';

// What pushall and fetchall share: one git command for each of the repository's own remotes, all at once.

/** A git command for one URL of a remote. */
export interface RemoteCommand {
  /** Names the remote in the output. */
  readonly label: string;
  readonly url: string;
  readonly args: readonly string[];
}

interface RunOnRemotesOptions {
  readonly config: Config;
  readonly direction: 'fetch' | 'push';
  /** Says what a command changed, or which refs git refused. Returns an empty text if git names no ref. */
  readonly describeOutput: (output: ProgramResult) => string;
  readonly asJson: boolean | undefined;
}

/** How one command ended. `--json` prints these keys as they are. */
interface RemoteResult {
  readonly remote: string;
  readonly ok: boolean;
  readonly detail: string;
}

interface Attempt {
  readonly command: RemoteCommand;
  readonly result: RemoteResult;
  /** The fetch failed because another one wrote the same ref, such as a tag, at the same moment. */
  readonly lostRace: boolean;
}

/** Returns the names of the remotes that have a URL. Throws if there are none. */
export function requireRemotes(config: Config): string[] {
  const remotes = subsections(config, 'remote').filter((name) => valuesOf(config, `remote.${name}.url`).length > 0);
  if (remotes.length > 0) return remotes;
  throw new Failure('this repository has no remotes', "add one with 'git remote add <name> <url>'");
}

/** Runs the commands, in parallel unless `relay.parallelPush` is off, and prints a line for each. */
export async function runOnRemotes(
  commands: readonly RemoteCommand[],
  options: RunOnRemotesOptions,
): Promise<ExitCode> {
  const results = await runCommands(commands, options);
  if (options.asJson) {
    printJson(results);
  } else {
    const rows = results.map(({ remote, ok, detail }) => [
      styled('bold', remote),
      stateLabel(ok ? 'ok' : 'failed'),
      detail,
    ]);
    printLines(formatTable(rows));
  }
  if (results.every(({ ok }) => ok)) return Exit.done;
  return results.some(({ ok }) => ok) ? Exit.partly : Exit.failed;
}

/** Returns a text such as `a [rejected]; sent b, c`, where `verb` is `sent`. It is empty if both lists are. */
export function describeRefChanges(refused: readonly string[], verb: string, changed: readonly string[]): string {
  const parts: string[] = [];
  if (refused.length > 0) parts.push(listFirstFew(refused));
  if (changed.length > 0) parts.push(`${verb} ${listFirstFew(changed)}`);
  return parts.join('; ');
}

function runCommands(commands: readonly RemoteCommand[], options: RunOnRemotesOptions): Promise<RemoteResult[]> {
  const { config, direction, describeOutput } = options;
  const limit = pLimit(getSetting(config, 'parallelPush') ? Number.POSITIVE_INFINITY : 1);
  const progress = new SyncProgress();

  const attempt = async (command: RemoteCommand): Promise<Attempt> => {
    const { label, url, args } = command;
    progress.update(label);
    try {
      const output = await runNetworkGit('here', args, {
        config,
        url: rewriteUrl(url, config, direction),
        onProgress: (text) => progress.update(label, text),
      });
      const ok = output.code === 0;
      const lostRace = !ok && direction === 'fetch' && isErrorOfKind(output.stderr, 'refChanged');
      const changes = lostRace ? '' : describeOutput(output);
      const detail = changes || (ok ? 'up to date' : extractErrorReason(output.stderr));
      return { command, lostRace, result: { remote: label, ok, detail } };
    } catch (error) {
      return { command, lostRace: false, result: { remote: label, ok: false, detail: messageOf(error) } };
    } finally {
      progress.finish(label);
    }
  };
  return withSyncProgress(progress, async () => {
    const results: RemoteResult[] = [];
    // A fetch that lost a race is repeated alone, after all others have ended.
    for (const { command, lostRace, result } of await limit.map(commands, attempt)) {
      results.push(lostRace ? (await attempt(command)).result : result);
    }
    return results;
  });
}
