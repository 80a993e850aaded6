import { Failure } from '../../errors/failure.ts';
import { type ProgramResult, runProgram } from '../../process/run.ts';
import { shellQuote } from '../../process/shell-quote.ts';
import { NO_REPOSITORY_ENV } from '../exec/environment.ts';
import { extractErrorReason } from '../exec/error-output.ts';
import besideEncryptedScript from './sh/beside-encrypted.sh?raw';
import createScript from './sh/create.sh?raw';
import describeScript from './sh/describe.sh?raw';
import describeHostScript from './sh/describe-host.sh?raw';
import eraseScript from './sh/erase.sh?raw';
import ignoresCaseScript from './sh/ignores-case.sh?raw';
import pointHeadScript from './sh/point-head.sh?raw';
import prelude from './sh/prelude.sh?raw';

/** Runs a script with `sh`, on this machine or on a host, and returns its output and exit code. */
export type Shell = (script: string) => Promise<ProgramResult>;

/** What identifies a repository, so that it can be checked before anything is sent to it. */
export interface RepositoryDescription {
  /** The real path of its git directory. */
  readonly path: string;
  readonly objectFormat: string;
  readonly head: string | undefined;
  /** The value of `relay.id`, if it is a hub. */
  readonly id: string | undefined;
  /** The value of `relay.formatVersion`, if it is a hub. */
  readonly formatVersion: string | undefined;
  /** Its commits without parents. */
  readonly roots: readonly string[];
}

/** What is needed to work out where a host keeps its hubs. */
export interface HostDescription {
  readonly home: string;
  /** The value of `relay.hubDir` in the host's global git config. */
  readonly setting: string | undefined;
  /** The content of `~/.config/gitrelay/main.json` on the host. */
  readonly mainJson: Buffer | undefined;
}

/** The options of `createBareRepository`. */
export interface NewRepository {
  readonly objectFormat: string;
  readonly head: string;
  /** Whether only its owner may enter the repository's folder. */
  readonly isPrivate: boolean;
  readonly config: Readonly<Record<string, string>>;
  /** Thrown instead of creating the repository, if a folder above it holds encrypted hubs. */
  readonly errorBesideEncrypted?: Error | undefined;
}

/** The shell of this machine. */
export const runScriptHere: Shell = (script) => runProgram('sh', ['-s'], { input: script, env: NO_REPOSITORY_ENV });

/** Describes the repository at `path`. Returns undefined if there is none. */
export async function describeRepository(shell: Shell, path: string): Promise<RepositoryDescription | undefined> {
  const output = await runScript(shell, describeScript, [path]);
  const realPath = outputField(output, 'path');
  if (realPath === undefined) return undefined;
  return {
    path: realPath,
    objectFormat: outputField(output, 'format') === 'sha256' ? 'sha256' : 'sha1',
    head: outputField(output, 'head'),
    id: outputField(output, 'id'),
    formatVersion: outputField(output, 'version'),
    roots: [...output.matchAll(/^root ([0-9a-f]+)$/gm)].map(([, oid = '']) => oid),
  };
}

/** Reads a host's home folder and hub settings. Returns undefined if git is not on its PATH. */
export async function describeHost(shell: Shell): Promise<HostDescription | undefined> {
  const output = await runScript(shell, describeHostScript, []);
  if (outputField(output, 'git') === 'missing') return undefined;
  const home = outputField(output, 'home');
  const jsonHex = outputField(output, 'json');
  if (home === undefined) throw new Failure('it did not report its home directory');
  return { home, setting: outputField(output, 'setting'), mainJson: jsonHex ? Buffer.from(jsonHex, 'hex') : undefined };
}

/** Creates a bare repository unless one is at `path` already. Returns whether it created one. */
export async function createBareRepository(shell: Shell, path: string, options: NewRepository): Promise<boolean> {
  const { objectFormat, head, isPrivate, config, errorBesideEncrypted } = options;
  const umask = isPrivate ? '077' : '022';
  const args = [path, objectFormat, head, umask, ...Object.entries(config).flat()];
  const output = await runScript(
    shell,
    errorBesideEncrypted ? `${besideEncryptedScript}\n${createScript}` : createScript,
    args,
  );
  if (outputField(output, 'beside') !== undefined) throw errorBesideEncrypted;
  return outputField(output, 'created') !== undefined;
}

/** Points a bare repository's HEAD at a branch: always, or only if HEAD names a branch that does not exist. */
export async function pointHead(
  shell: Shell,
  path: string,
  ref: string,
  when: 'always' | 'if-dangling',
): Promise<void> {
  await runScript(shell, pointHeadScript, [path, ref, when]);
}

/** Checks through a shell whether a repository keeps its refs in files whose names ignore letter case. */
export async function ignoresCaseAt(shell: Shell, path: string): Promise<boolean> {
  return outputField(await runScript(shell, ignoresCaseScript, [path]), 'ignores') !== undefined;
}

/**
 * Removes every object that no ref reaches from a bare repository, and expires its reflogs. It then stores `mark` there.
 * With `unlessMarked`, it does nothing if that mark is stored already.
 */
export async function eraseUnreachable(
  shell: Shell,
  path: string,
  { mark = '', unlessMarked = false }: { readonly mark?: string; readonly unlessMarked?: boolean } = {},
): Promise<void> {
  await runScript(shell, eraseScript, [path, mark, unlessMarked ? 'unless-marked' : 'always']);
}

/** Runs a script after prelude.sh, with `args` as its arguments. Returns its output, or throws if it fails. */
export async function runScript(shell: Shell, script: string, args: readonly string[]): Promise<string> {
  // The braces make sh read the whole script before it starts, so a script that is cut off in transit does nothing.
  const result = await shell(`{\nset -- ${args.map(shellQuote).join(' ')}\n${prelude}\n${script}\n} </dev/null\n`);
  if (result.code !== 0) throw new Failure(extractErrorReason(result.stderr));
  return result.stdout;
}

/** Returns the value of the first `<name> <value>` line in a script's output. */
function outputField(output: string, name: string): string | undefined {
  return new RegExp(`^${name} (.+)$`, 'm').exec(output)?.[1];
}
