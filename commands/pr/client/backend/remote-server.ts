import * as v from 'valibot';
import { getSetting } from '../../../../shared/config/settings.ts';
import { Exit, Failure, UsageError } from '../../../../shared/errors/failure.ts';
import type { Config } from '../../../../shared/git/config/config.ts';
import { type SshHost, sshUrl } from '../../../../shared/git/config/parse-url.ts';
import { extractErrorReason } from '../../../../shared/git/exec/error-output.ts';
import { gitForUser } from '../../../../shared/git/exec/run.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import type { Child } from '../../../../shared/process/child.ts';
import { UnreachableError, withIdleTimeout } from '../../../../shared/process/idle-timeout.ts';
import { readStream } from '../../../../shared/process/read-stream.ts';
import { startOnHost } from '../../../../shared/ssh/connect.ts';
import { withProgress } from '../../../../shared/terminal/progress.ts';
import { API, CALLS, type CallName, type CallResult } from '../../operations/calls.ts';
import type { RequestBackend } from './request-backend.ts';

/** A patch server, and the repository on it if its URL names one. */
export interface ServerAddress {
  readonly host: SshHost;
  readonly repository: string | undefined;
}

/** A server sends nothing while it works on a large series, so the client waits this many times `relay.timeout`. */
const TIMEOUT_FACTOR = 50;
const CHUNK_BYTES = 65_536;
/** The exit code with which ssh reports an error of its own. */
const SSH_FAILED = 255;

/** Opens a patch server as a backend. Each call is one SSH command. */
export function openServerBackend({ host, repository }: ServerAddress, config: Config): RequestBackend {
  const callWithProgress = (call: string, params: object, patches: Buffer = Buffer.alloc(0)): Promise<Buffer> =>
    withProgress(
      () => `asking ${host.destination}`,
      () => callServer(host, config, call, Buffer.from(JSON.stringify(params)), patches),
    );
  return {
    repository,
    call: async (call, params, patches) => parseResult(call, await callWithProgress(call, params, patches)),
    print: (params) => callWithProgress('print', params),
    async fetchBranch(_into, name, branch) {
      const options = ['--quiet', '--no-tags', '--no-write-fetch-head', '--no-recurse-submodules'];
      if ((await gitForUser(['fetch', ...options, '--', sshUrl(host, `/${name}.git`), HEADS + branch])) !== 0)
        throw new Failure(`cannot fetch ${branch} from ${host.destination}`);
    },
    fetchFromPeers: async () => undefined,
    finish: async () => Exit.done,
  };
}

/**
 * Makes one call over SSH, and returns the server's output after its greeting. The parameters and patches are sent only
 * once the greeting has shown that the host is a patch server.
 */
async function callServer(host: SshHost, config: Config, call: string, json: Buffer, patches: Buffer): Promise<Buffer> {
  const command = [API.command, API.version, call, json.length, patches.length].join(' ');
  const child = await startOnHost(host, command, { config }).catch((error) => {
    throw error instanceof UnreachableError
      ? new Failure(`cannot reach ${host.destination}: ${error.message}`, ...error.hints).withCause(error)
      : error;
  });
  const timeoutMs = TIMEOUT_FACTOR * getSetting(config, 'timeout');
  let isGreeted = false;
  const [output, code] = await withIdleTimeout(timeoutMs, child.kill, async ({ reportProgress }) => {
    async function* afterGreeting(): AsyncGenerator<Buffer> {
      let start = Buffer.alloc(0);
      for await (const chunk of child.stdout as AsyncIterable<Buffer>) {
        if (isGreeted) yield chunk;
        else {
          start = Buffer.concat([start, chunk]);
          if (!API.greeting.startsWith(start.toString('latin1', 0, API.greeting.length))) return child.kill();
          isGreeted = start.length >= API.greeting.length;
          if (isGreeted) void writeInChunks(child, Buffer.concat([json, patches]), reportProgress);
          yield start.subarray(API.greeting.length);
        }
      }
    }
    return [await readStream(afterGreeting(), reportProgress), await child.exited] as const;
  });
  if (isGreeted && code === 0) return output;
  throw failureFromServer(host, child.stderrTail(), isGreeted, code);
}

/** Writes to the child's stdin in chunks and closes it. Each chunk counts as progress, so a slow upload goes on. */
async function writeInChunks({ stdin }: Child, bytes: Buffer, onProgress: () => void): Promise<void> {
  // A server that refuses the call stops reading, and gives its reason on stderr.
  for (let start = 0; start < bytes.length && stdin.writable; start += CHUNK_BYTES) {
    await new Promise((resolve) => stdin.write(bytes.subarray(start, start + CHUNK_BYTES), resolve));
    onProgress();
  }
  stdin.end();
}

/** Builds the error for a call that has failed, from the exit code and from what ssh or the server wrote to stderr. */
function failureFromServer({ destination }: SshHost, stderr: string, isGreeted: boolean, code: number): Failure {
  if (!isGreeted) {
    return new Failure(
      `${destination} is not a patch server: ${extractErrorReason(stderr)}`,
      "name one with '--server <url>' or 'git config pr.url <url>', or keep requests in a hub: 'git hub init'",
    );
  }
  const messagesWith = (label: string): string[] =>
    stderr
      .split('\n')
      .filter((line) => line.startsWith(label))
      .map((line) => line.slice(label.length));
  const [message] = messagesWith('error: ');
  if (message !== undefined && code !== SSH_FAILED) {
    const hints = messagesWith('hint: ');
    return code === Exit.usage ? new UsageError(message, ...hints) : new Failure(message, ...hints);
  }
  return new Failure(
    `lost the connection to ${destination}: ${extractErrorReason(stderr)}`,
    "it may have done the work: see 'git pr ls'",
  );
}

/** Parses the server's output, and checks it against the schema of the call's result. */
function parseResult<C extends CallName>(call: C, output: Buffer): CallResult<C> {
  try {
    return v.parse(CALLS[call].result, JSON.parse(output.toString()));
  } catch (error) {
    throw new Failure("cannot understand the server's answer", 'upgrade git-relay').withCause(error);
  }
}
