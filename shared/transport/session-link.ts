import { flushRepository } from '../git/flush.ts';
import type { Link, LinkOptions } from './link.ts';
import { gitDirOfPath, openSession, type Service, type Session, type SessionAddress } from './session.ts';
import { fetchInSession } from './session-fetch.ts';
import { pushInSession } from './session-push.ts';

/** A link over SSH or to a path. The session that listed the refs is kept for the transfer that follows. */
export function sessionLink(addressFor: (service: Service) => SessionAddress, options: LinkOptions): Link {
  let kept: Session | undefined;
  let head: string | undefined;
  const close = (): void => {
    kept?.close();
    kept = undefined;
  };
  const use = async (service: Service): Promise<Session> => {
    if (kept?.service !== service) close();
    const session = kept ?? (await openSession(addressFor(service), service, options));
    kept = undefined;
    return session;
  };
  const list: Link['list'] = async () => {
    close();
    kept = await use(options.purpose === 'push' ? 'receive-pack' : 'upload-pack');
    head = kept.advertisement.head;
    return kept.advertisement.refs;
  };

  return {
    mostUpdates: Number.POSITIVE_INFINITY,
    close,
    list,
    head: () => head,
    fetch: async (oids) => fetchInSession(await use('upload-pack'), oids, options),
    async push(updates, pushOptions) {
      const session = await use('receive-pack');
      const result = await pushInSession(session, updates, pushOptions, options);
      const address = addressFor('receive-pack');
      const gitDir = address.kind === 'path' ? gitDirOfPath(address.path) : undefined;
      if (gitDir === undefined) return result;
      // A drive may be unplugged as soon as we have answered.
      await flushRepository({ gitDir });
      return result.refusals.size > 0 ? result : { ...result, refs: await list() };
    },
  };
}
