import type { Child } from '../process/child.ts';
import { gitLines, type Repository, startGit } from './run.ts';

export type Service = 'upload-pack' | 'receive-pack';

export interface ServiceOptions {
  /** The client's GIT_PROTOCOL. */
  readonly protocol: string | undefined;
  /** The only namespaces that the client may see or change. */
  readonly shown: readonly string[];
  readonly maxPackBytes: number;
}

/** Starts the far end of a fetch or a push. */
export function startService(repository: Repository, service: Service, options: ServiceOptions): Promise<Child> {
  const section = service === 'upload-pack' ? 'uploadpack' : 'receive';
  const settings = [
    `${section}.hideRefs=refs`,
    ...options.shown.map((prefix) => `${section}.hideRefs=!${prefix}`),
    ...['Tip', 'Reachable', 'Any'].map((which) => `uploadpack.allow${which}SHA1InWant=false`),
    `receive.maxInputSize=${options.maxPackBytes}`,
  ];
  const args = [...settings.flatMap((setting) => ['-c', setting]), service, '--', repository.gitDir];
  return startGit('nowhere', args, { env: { GIT_PROTOCOL: options.protocol } });
}

export async function hasRefsUnder(repository: Repository, prefixes: readonly string[]): Promise<boolean> {
  return (await gitLines(repository, ['for-each-ref', '--count=1', '--format=%(refname)', ...prefixes])).length > 0;
}
