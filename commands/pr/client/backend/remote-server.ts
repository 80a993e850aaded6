import * as v from 'valibot';
import { setting } from '../../../../shared/config/settings.ts';
import { Exit, Failure, UsageError } from '../../../../shared/errors/failure.ts';
import type { Config } from '../../../../shared/git/config.ts';
import { reasonIn } from '../../../../shared/git/errors.ts';
import { gitForUser } from '../../../../shared/git/run.ts';
import { type SshHost, sshUrl } from '../../../../shared/git/url.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import { collect } from '../../../../shared/process/bytes.ts';
import type { Child } from '../../../../shared/process/child.ts';
import { Unreachable, withIdleTimeout } from '../../../../shared/process/idle-timeout.ts';
import { connect } from '../../../../shared/ssh/connect.ts';
import { withProgress } from '../../../../shared/terminal/progress.ts';
import { API, CALLS, type CallName, type CallResult } from '../../operations/calls.ts';
import type { RequestBackend } from './request-backend.ts';

export interface ServerAddress {
  readonly host: SshHost;
  readonly repository: string | undefined;
}

/** A large series takes a server a while, during which it says nothing. */
const TIMEOUT_FACTOR = 50;
const CHUNK_BYTES = 65_536;
const SSH_FAILED = 255;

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

/** Nothing is sent until the other end has shown itself to be a patch server. */
async function callServer(host: SshHost, config: Config, call: string, json: Buffer, patches: Buffer): Promise<Buffer> {
  const command = [API.command, API.version, call, json.length, patches.length].join(' ');
  const child = await connect(host, command, { config }).catch((error) => {
    throw error instanceof Unreachable
      ? new Failure(`cannot reach ${host.destination}: ${error.message}`, ...error.hints)
      : error;
  });
  const timeoutMs = TIMEOUT_FACTOR * setting(config, 'timeout');
  let isGreeted = false;
  const [output, code] = await withIdleTimeout(timeoutMs, child.kill, async ({ heard }) => {
    async function* afterGreeting(): AsyncGenerator<Buffer> {
      let start = Buffer.alloc(0);
      for await (const chunk of child.stdout as AsyncIterable<Buffer>) {
        if (isGreeted) yield chunk;
        else {
          start = Buffer.concat([start, chunk]);
          if (!API.greeting.startsWith(start.toString('latin1', 0, API.greeting.length))) return child.kill();
          isGreeted = start.length >= API.greeting.length;
          if (isGreeted) void writeInChunks(child, Buffer.concat([json, patches]), heard);
          yield start.subarray(API.greeting.length);
        }
      }
    }
    return [await collect(afterGreeting(), heard), await child.exited] as const;
  });
  if (isGreeted && code === 0) return output;
  throw failureFromServer(host, child.errors(), isGreeted, code);
}

async function writeInChunks({ stdin }: Child, bytes: Buffer, onProgress: () => void): Promise<void> {
  // A server that refuses stops reading, and says why on stderr.
  for (let start = 0; start < bytes.length && stdin.writable; start += CHUNK_BYTES) {
    await new Promise((resolve) => stdin.write(bytes.subarray(start, start + CHUNK_BYTES), resolve));
    onProgress();
  }
  stdin.end();
}

function failureFromServer({ destination }: SshHost, stderr: string, isGreeted: boolean, code: number): Failure {
  const said = (label: string): string[] =>
    stderr.split('\n').flatMap((line) => (line.startsWith(label) ? line.slice(label.length) : []));
  const [message] = said('error: ');
  if (!isGreeted) {
    return new Failure(
      `${destination} is not a patch server: ${reasonIn(stderr)}`,
      "name one with '--server <url>' or 'git config pr.url <url>', or keep requests in a hub: 'git hub init'",
    );
  }
  if (message !== undefined && code !== SSH_FAILED)
    return new (code === Exit.usage ? UsageError : Failure)(message, ...said('hint: '));
  return new Failure(
    `lost the connection to ${destination}: ${reasonIn(stderr)}`,
    "it may have done the work: see 'git pr ls'",
  );
}

function parseResult<C extends CallName>(call: C, output: Buffer): CallResult<C> {
  try {
    return v.parse(CALLS[call].result, JSON.parse(output.toString()));
  } catch {
    throw new Failure("cannot understand the server's answer", 'upgrade git-relay');
  }
}
