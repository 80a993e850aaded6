import { flushRepository } from '../git/repository/flush.ts';
import type { Link, LinkOptions } from './link.ts';
import { findServedGitDir, type GitService, type GitSession, openSession, type SessionAddress } from './session.ts';
import { fetchInSession } from './session-fetch.ts';
import { pushInSession } from './session-push.ts';

/** Creates a link over SSH or to a path. The session that listed the refs is kept for the transfer that follows. */
export function createSessionLink(addressFor: (service: GitService) => SessionAddress, options: LinkOptions): Link {
  let keptSession: GitSession | undefined;
  let head: string | undefined;
  const close = (): void => {
    keptSession?.close();
    keptSession = undefined;
  };
  /** Takes the kept session if it runs this service, and otherwise opens a new one. */
  const takeSession = async (service: GitService): Promise<GitSession> => {
    if (keptSession?.service !== service) close();
    const session = keptSession ?? (await openSession(addressFor(service), service, options));
    keptSession = undefined;
    return session;
  };
  const list: Link['list'] = async () => {
    close();
    keptSession = await takeSession(options.purpose === 'push' ? 'receive-pack' : 'upload-pack');
    head = keptSession.advertisement.head;
    return keptSession.advertisement.refs;
  };

  return {
    maxUpdates: Number.POSITIVE_INFINITY,
    close,
    list,
    head: () => head,
    fetch: async (oids) => fetchInSession(await takeSession('upload-pack'), oids, options),
    async push(updates, pushOptions) {
      const session = await takeSession('receive-pack');
      const result = await pushInSession(session, updates, pushOptions, options);
      const address = addressFor('receive-pack');
      const gitDir = address.kind === 'path' ? findServedGitDir(address.path) : undefined;
      if (gitDir === undefined) return result;
      // The path may be on a drive that the user unplugs as soon as the command ends.
      await flushRepository({ gitDir });
      return result.refusals.size > 0 ? result : { ...result, refs: await list() };
    },
  };
}
