import { basename } from 'node:path';
import { UsageError } from '../../../shared/errors/failure.ts';
import { lastValue } from '../../../shared/git/config/config.ts';
import { type CommandContext, HUB_REMOTE, loadContext, selectHub } from '../../../shared/hub/command-context.ts';
import { RequestIndex } from '../../../shared/requests/index/request-index.ts';
import { parseRequestName } from '../../../shared/requests/request-name.ts';
import type { RequestBackend } from './backend/request-backend.ts';
import { findRequestOfBranch } from './branch/find-request.ts';

/** The operand that names a request. */
export const requestOperand = {
  summary: 'its number, <repository>/<number> or URL; by default the one that this branch belongs to',
  complete: completeRequestNumbers,
} as const;

/** Returns the name to send to the backend for the given request, or else for the current branch's request. */
export async function resolveRequestName(
  backend: RequestBackend,
  context: CommandContext,
  given: string | undefined,
): Promise<string> {
  const text = given ?? (await findRequestOfBranch(context, backend));
  if (text === undefined)
    throw new UsageError('this branch belongs to no request', "give its number; 'git pr ls' lists them");
  const name = parseRequestName(text);
  // A bare number could be that of another project on the same server.
  return name && !name.repository && backend.repository ? `${backend.repository}/${text}` : text;
}

/** Separates an optional request from the operands after it. The first operand counts only if it names a request. */
export function splitRequestOperand(
  first: string | undefined,
  rest: readonly string[],
): { request: string | undefined; words: string[] } {
  if (first === undefined || parseRequestName(first)) return { request: first, words: [...rest] };
  return { request: undefined, words: [first, ...rest] };
}

/**
 * Returns the name of the repository that a new request is for. If the server's URL does not name one, the name comes
 * from the URL of `origin` or of the hub, or else from the working repository's folder.
 */
export function repositoryNameFor(backend: RequestBackend, { config, repository }: CommandContext): string {
  const remoteUrl = lastValue(config, 'remote.origin.url') || lastValue(config, `remote.${HUB_REMOTE}.url`);
  const path = remoteUrl || repository?.root;
  const name = backend.repository ?? (path && basename(path.replace(/.*:/, '')).replace(/\.git$/, ''));
  if (!name) throw new UsageError('cannot tell which repository is meant', "give '--server <host>:/<repository>.git'");
  return name;
}

/** Completes the numbers of open requests from the local hub only, since a server would keep the shell waiting. */
async function completeRequestNumbers(): Promise<string[]> {
  const context = await loadContext();
  if (lastValue(context.config, 'pr.url')) return [];
  const requestIndex = new RequestIndex(await selectHub(context));
  await requestIndex.refresh();
  return requestIndex
    .entries()
    .filter(({ summary }) => summary?.status === 'open')
    .map(({ number }) => String(number));
}
