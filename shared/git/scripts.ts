import { Failure } from '../errors/failure.ts';
import { quote } from '../process/quote.ts';
import { type Finished, run } from '../process/run.ts';
import { NO_REPOSITORY } from './environment.ts';
import { reasonIn } from './errors.ts';
import createScript from './scripts/create.sh?raw';
import describeScript from './scripts/describe.sh?raw';
import describeHostScript from './scripts/describe-host.sh?raw';
import eraseScript from './scripts/erase.sh?raw';
import ignoresCaseScript from './scripts/ignores-case.sh?raw';
import pointHeadScript from './scripts/point-head.sh?raw';
import prelude from './scripts/prelude.sh?raw';

/** Feeds a script to `sh`, on this machine or on another. */
export type Shell = (script: string) => Promise<Finished>;

export interface RepositoryDescription {
  readonly path: string;
  readonly objectFormat: string;
  readonly head: string | undefined;
  readonly id: string | undefined;
  readonly formatVersion: string | undefined;
  readonly roots: readonly string[];
}

export interface HostDescription {
  readonly home: string;
  readonly setting: string | undefined;
  readonly mainJson: Buffer | undefined;
}

export interface NewRepository {
  readonly objectFormat: string;
  readonly head: string;
  /** Keeps other users of that machine out. */
  readonly secret: boolean;
  readonly config: Readonly<Record<string, string>>;
}

export const runScriptHere: Shell = (script) => run('sh', ['-s'], { input: script, env: NO_REPOSITORY });

export async function describeRepository(shell: Shell, path: string): Promise<RepositoryDescription | undefined> {
  const output = await runScript(shell, describeScript, [path]);
  const realPath = field(output, 'path');
  if (realPath === undefined) return undefined;
  return {
    path: realPath,
    objectFormat: field(output, 'format') === 'sha256' ? 'sha256' : 'sha1',
    head: field(output, 'head'),
    id: field(output, 'id'),
    formatVersion: field(output, 'version'),
    roots: [...output.matchAll(/^root ([0-9a-f]+)$/gm)].map(([, oid = '']) => oid),
  };
}

/** Returns nothing if git is not on the host's PATH. */
export async function describeHost(shell: Shell): Promise<HostDescription | undefined> {
  const output = await runScript(shell, describeHostScript, []);
  if (field(output, 'git') === 'missing') return undefined;
  const [home, json] = [field(output, 'home'), field(output, 'json')];
  if (home === undefined) throw new Failure('it did not tell us its home directory');
  return { home, setting: field(output, 'setting'), mainJson: json ? Buffer.from(json, 'hex') : undefined };
}

/** Returns whether the repository was missing. */
export async function createRepository(shell: Shell, path: string, wanted: NewRepository): Promise<boolean> {
  const { objectFormat, head, secret, config } = wanted;
  const args = [path, objectFormat, head, secret ? '077' : '022', ...Object.entries(config).flat()];
  return field(await runScript(shell, createScript, args), 'created') !== undefined;
}

export async function pointHead(
  shell: Shell,
  path: string,
  ref: string,
  when: 'always' | 'if-dangling',
): Promise<void> {
  await runScript(shell, pointHeadScript, [path, ref, when]);
}

export async function ignoresCaseAt(shell: Shell, path: string): Promise<boolean> {
  return field(await runScript(shell, ignoresCaseScript, [path]), 'ignores') !== undefined;
}

export async function eraseUnreachable(shell: Shell, path: string): Promise<void> {
  await runScript(shell, eraseScript, [path]);
}

export async function runScript(shell: Shell, script: string, args: readonly string[]): Promise<string> {
  // The braces make sh read the whole script first: one that is cut off on the way does nothing.
  const result = await shell(`{\nset -- ${args.map(quote).join(' ')}\n${prelude}\n${script}\n} </dev/null\n`);
  if (result.code !== 0) throw new Failure(reasonIn(result.stderr));
  return result.stdout;
}

function field(output: string, name: string): string | undefined {
  return new RegExp(`^${name} (.+)$`, 'm').exec(output)?.[1];
}
