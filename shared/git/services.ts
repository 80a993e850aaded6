import { type Duplex, Readable } from 'node:stream';
import type { Child } from '../process/child.ts';
import { NO_USER_SETTINGS } from './environment.ts';
import { flushRepository } from './flush.ts';
import { gitLines, type Repository, startGit } from './run.ts';
import { readPackets, Wire } from './wire.ts';

interface Shown {
  /** The only namespaces that the client may see or change. */
  readonly shown: readonly string[];
}

interface ReceiveOptions extends Shown {
  readonly maxPackBytes: number;
  readonly isFront: boolean;
  /** From `withHookWrappers`. Without it, only a front can do without the user's settings. */
  readonly hookWrappers?: string | undefined;
}

export interface Receiver {
  readonly child: Child;
  /** The proc-receive shim passes git's side of the conversation on to here. */
  readonly hook: Duplex;
  /** What is written here reaches whoever pushed. */
  readonly messages: Duplex;
}

const IN_A_FRONT = [
  // Every ref goes to the hook, and what was sent stays in one pack, where it can be told from what was there.
  ...[
    'receive.procReceiveRefs=refs',
    'receive.unpackLimit=1',
    'receive.autoGc=false',
    'receive.updateServerInfo=false',
    // Larger files are unpacked in pieces, not in memory.
    'core.bigFileThreshold=1m',
  ],
  // git would name the tips of hidden refs here. Recent commits spare a client that is behind sending the whole history.
  'core.alternateRefsCommand=f() { git --git-dir="$1" rev-list --max-count=256 --branches; }; f',
];

/** Starts the far end of a fetch. `protocol` is the client's GIT_PROTOCOL. */
export function startUploadPack(
  repository: Repository,
  { shown, protocol }: Shown & { readonly protocol: string | undefined },
): Promise<Child> {
  const settings = [
    ...onlyShowing('uploadpack', shown),
    ...['Tip', 'Reachable', 'Any'].map((which) => `uploadpack.allow${which}SHA1InWant=false`),
    // Making a pack is the costly part of a fetch. It yields to other work, and takes one core and bounded memory.
    'uploadpack.packObjectsHook=nice',
    'pack.threads=1',
    'pack.windowMemory=64m',
    'core.bigFileThreshold=16m',
  ];
  return startGit('nowhere', argsOf('upload-pack', repository, settings), {
    env: { ...NO_USER_SETTINGS, GIT_PROTOCOL: protocol },
  });
}

/** Starts the far end of a push. */
export async function startReceivePack(
  repository: Repository,
  { shown, maxPackBytes, isFront, hookWrappers }: ReceiveOptions,
): Promise<Receiver> {
  const settings = [
    ...onlyShowing('receive', shown),
    `receive.maxInputSize=${maxPackBytes}`,
    ...(isFront ? IN_A_FRONT : []),
    ...(hookWrappers ? [`core.hooksPath=${hookWrappers}`, `safe.directory=${repository.gitDir}`] : []),
  ];
  const isolation = isFront || hookWrappers ? NO_USER_SETTINGS : {};
  const options = { env: { ...isolation, GITRELAY_SERVER_ANSWERS: '1' }, extraPipes: true };
  const child = await startGit('nowhere', argsOf('receive-pack', repository, settings), options);
  const [hook, messages] = child.extraPipes.map((pipe) => pipe.on('error', () => undefined).pause());
  if (!hook || !messages) throw new Error('git was started without its pipes');
  return {
    child: isFront ? child : { ...child, stdout: Readable.from(flushedBeforeReport(repository, child)) },
    hook,
    messages,
  };
}

/** What receive-pack says, with its report held back until the refs that it has moved are on disk. */
async function* flushedBeforeReport(repository: Repository, { stdout }: Child): AsyncGenerator<Buffer> {
  const REPORT = 'unpack ok';
  let tail = '';
  let hasReported = false;
  for await (const chunk of stdout as AsyncIterable<Buffer>) {
    const text = tail + chunk.toString('latin1');
    tail = text.slice(1 - REPORT.length);
    if (text.includes(REPORT)) {
      hasReported = true;
      await flushRepository(repository);
    }
    yield chunk;
  }
  // A client need not ask for a report.
  if (!hasReported) await flushRepository(repository);
}

/** The service without its first packets, for a client that has been sent those already. */
export function withoutAdvertisement(child: Child): Child {
  async function* rest(): AsyncGenerator<Buffer> {
    const wire = new Wire(child.stdout);
    if (await readPackets(wire)) yield* wire.rest();
  }
  return { ...child, stdout: Readable.from(rest()) };
}

export async function hasRefsUnder(repository: Repository, prefixes: readonly string[]): Promise<boolean> {
  return (await gitLines(repository, ['for-each-ref', '--count=1', '--format=%(refname)', ...prefixes])).length > 0;
}

function onlyShowing(section: string, shown: readonly string[]): string[] {
  return [`${section}.hideRefs=refs`, ...shown.map((prefix) => `${section}.hideRefs=!${prefix.replace(/\/$/, '')}`)];
}

function argsOf(service: string, { gitDir }: Repository, settings: readonly string[]): string[] {
  return [...settings.flatMap((setting) => ['-c', setting]), service, '--', gitDir];
}
