import * as v from 'valibot';
import { statePath } from '../files/paths.ts';
import { Store } from '../store/store.ts';

// Remembers how the user has used each host, so that one that is meant for encrypted hubs gets no plain one by mistake.

const Hosts = v.object({
  /** The hosts that have had an encrypted peer. */
  encrypted: v.array(v.string()),
  /** The hosts for which the user has given `--no-encrypted`. */
  plainText: v.array(v.string()),
});
type Hosts = v.InferOutput<typeof Hosts>;

/** Returns what is known of a host: that plain text is allowed, that it has had an encrypted peer, or nothing. */
export async function readHostUse(host: string): Promise<keyof Hosts | undefined> {
  const hosts = await hostsStore().read();
  return (['plainText', 'encrypted'] as const).find((use) => hosts[use].includes(host));
}

/** Records one use of a host. */
export async function recordHostUse(host: string, use: keyof Hosts): Promise<void> {
  if ((await hostsStore().read())[use].includes(host)) return;
  await hostsStore().update((hosts) => {
    hosts[use] = [...new Set([...hosts[use], host])];
  });
}

function hostsStore(): Store<Hosts> {
  return new Store(statePath('hosts.json'), {
    version: 1,
    schema: Hosts,
    empty: () => ({ encrypted: [], plainText: [] }),
  });
}
