import { Failure } from '../errors/failure.ts';
import { FETCH_OBJECTS, lines } from '../git/objects.ts';
import { parsePush, pushArgs } from '../git/push.ts';
import { reasonIn } from '../git/run.ts';
import type { Address } from '../git/url.ts';
import { LOST } from '../ssh/connect.ts';
import type { Link, LinkOptions } from './link.ts';
import { openSession, SESSION_URL, type Service, type Session } from './session.ts';

/** A link over SSH or to a path. The session that listed the refs is kept for the transfer that follows. */
export function sessionLink(
  addressFor: (service: Service) => Exclude<Address, { kind: 'other' }>,
  options: LinkOptions,
): Link {
  let kept: Session | undefined;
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

  return {
    close,
    async list() {
      close();
      kept = await use(options.purpose === 'push' ? 'receive-pack' : 'upload-pack');
      return kept.refs;
    },
    async fetch(oids) {
      const session = await use('upload-pack');
      const { code, stderr } = await session.handOver([...FETCH_OBJECTS, '--progress', SESSION_URL], lines(oids));
      if (code !== 0) throw new Failure(reasonIn(stderr, LOST));
    },
    async push(updates, atomic) {
      const session = await use('receive-pack');
      const { stdout, stderr } = await session.handOver(pushArgs(SESSION_URL, updates, atomic));
      const refusals = parsePush(updates, stdout, stderr);
      if (!refusals) throw new Failure(reasonIn(stderr, LOST));
      return refusals;
    },
  };
}
