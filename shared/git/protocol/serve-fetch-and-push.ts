import { type Duplex, Readable } from 'node:stream';
import type { Child } from '../../process/child.ts';
import { NO_USER_SETTINGS_ENV } from '../exec/environment.ts';
import { configArgs, gitLines, type Repository, startGit } from '../exec/run.ts';
import { flushRepository } from '../repository/flush.ts';
import { ByteReader } from './byte-reader.ts';
import { readPackets } from './pkt-line.ts';

interface ServiceOptions {
  /** The only ref namespaces that the client may see or change. */
  readonly shown: readonly string[];
}

interface ReceiveOptions extends ServiceOptions {
  readonly maxPackBytes: number;
  /** Whether the repository is a `RefViewRepository`. */
  readonly isFront: boolean;
  /** The folder from `withHookWrappers`. Without it, git needs the user's settings, except in a ref view. */
  readonly hookWrappers?: string | undefined;
}

/** A running `git receive-pack`, with the pipes to its proc-receive shim. */
export interface ReceivePackProcess {
  readonly child: Child;
  /** Carries the proc-receive protocol, which the shim forwards to and from git. */
  readonly hook: Duplex;
  /** Takes text to show to the user who pushed. */
  readonly messages: Duplex;
}

/** The settings for a push into a ref view. */
const REF_VIEW_SETTINGS = [
  // Every ref goes to the hook.
  'receive.procReceiveRefs=refs',
  // The received objects stay in one pack, where they can be told apart from those of the alternate.
  'receive.unpackLimit=1',
  'receive.autoGc=false',
  'receive.updateServerInfo=false',
  // Larger files are unpacked in pieces, not in memory.
  'core.bigFileThreshold=1m',
  // By default git would advertise all of the alternate's tips, including hidden ones. Recent commits of its branches
  // are advertised instead, so that a client that is behind need not send the whole history.
  'core.alternateRefsCommand=f() { git --git-dir="$1" rev-list --max-count=256 --branches; }; f',
];

/** Starts `git upload-pack` to serve a fetch. `protocol` is the client's GIT_PROTOCOL. */
export function startUploadPack(
  repository: Repository,
  { shown, protocol }: ServiceOptions & { readonly protocol: string | undefined },
): Promise<Child> {
  const settings = [
    ...hideRefsExcept('uploadpack', shown),
    ...['Tip', 'Reachable', 'Any'].map((kind) => `uploadpack.allow${kind}SHA1InWant=false`),
    // Making a pack is the costly part of a fetch, so it runs at low priority, on one core and in bounded memory.
    'uploadpack.packObjectsHook=nice',
    'pack.threads=1',
    'pack.windowMemory=64m',
    'core.bigFileThreshold=16m',
  ];
  return startGit('nowhere', serviceArgs('upload-pack', repository, settings), {
    env: { ...NO_USER_SETTINGS_ENV, GIT_PROTOCOL: protocol },
  });
}

/** Starts `git receive-pack` to serve a push, whose proc-receive hook the caller answers. */
export async function startReceivePack(
  repository: Repository,
  { shown, maxPackBytes, isFront, hookWrappers }: ReceiveOptions,
): Promise<ReceivePackProcess> {
  const settings = [
    ...hideRefsExcept('receive', shown),
    `receive.maxInputSize=${maxPackBytes}`,
    ...(isFront ? REF_VIEW_SETTINGS : []),
    ...(hookWrappers ? [`core.hooksPath=${hookWrappers}`, `safe.directory=${repository.gitDir}`] : []),
  ];
  const isolation = isFront || hookWrappers ? NO_USER_SETTINGS_ENV : {};
  const options = { env: { ...isolation, GITRELAY_SERVER_ANSWERS: '1' }, extraPipes: true };
  const child = await startGit('nowhere', serviceArgs('receive-pack', repository, settings), options);
  const [hook, messages] = child.extraPipes.map((pipe) => pipe.on('error', () => undefined).pause());
  if (!hook || !messages) throw new Error('git was started without its pipes');
  return {
    child: isFront ? child : { ...child, stdout: Readable.from(flushBeforeReport(repository, child)) },
    hook,
    messages,
  };
}

/** Passes on the output of receive-pack, but holds back its report until the updated refs are on disk. */
async function* flushBeforeReport(repository: Repository, { stdout }: Child): AsyncGenerator<Buffer> {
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

/** Wraps a service so that its output skips the ref advertisement, for a client that has already been sent one. */
export function withoutAdvertisement(child: Child): Child {
  async function* remainingOutput(): AsyncGenerator<Buffer> {
    const reader = new ByteReader(child.stdout);
    if (await readPackets(reader)) yield* reader.rest();
  }
  return { ...child, stdout: Readable.from(remainingOutput()) };
}

/** Checks whether a repository has any ref under these prefixes. */
export async function hasRefsUnder(repository: Repository, prefixes: readonly string[]): Promise<boolean> {
  return (await gitLines(repository, ['for-each-ref', '--count=1', '--format=%(refname)', ...prefixes])).length > 0;
}

/** Returns the settings that hide every ref except those under these prefixes. */
function hideRefsExcept(section: string, prefixes: readonly string[]): string[] {
  return [`${section}.hideRefs=refs`, ...prefixes.map((prefix) => `${section}.hideRefs=!${prefix.replace(/\/$/, '')}`)];
}

function serviceArgs(service: string, { gitDir }: Repository, settings: readonly string[]): string[] {
  return [...configArgs(settings), service, '--', gitDir];
}
