import { installShims } from '../../../hooks/install-shims.ts';
import { Failure, messageOf } from '../../../shared/errors/failure.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import { rewriteUrl } from '../../../shared/git/config/parse-url.ts';
import { extractErrorReason } from '../../../shared/git/exec/error-output.ts';
import { createHub } from '../../../shared/hub/create.ts';
import { type Hub, hubNames, hubPath, openHub } from '../../../shared/hub/hub.ts';
import { nameLimits } from '../../../shared/hub/name.ts';
import { DEFAULT_PEER_SETTINGS, writePeer } from '../../../shared/hub/peers.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { describePeerProblem, describeSteps } from '../../../shared/relay/describe.ts';
import { syncWithPeers } from '../../../shared/relay/sync.ts';
import { runNetworkGit } from '../../../shared/transport/network-git.ts';
import { mirrorName, normalizeUpstreamUrl } from '../mirror-list.ts';
import { urlToStore } from '../peer/options.ts';

/** The outcome for one URL. `--json` prints it as it is, so its keys must not change. */
export interface MirrorResult {
  readonly url: string;
  /** The name of the mirror's hub. Null if an error came before the sync, or interrupted it. */
  readonly hub: string | null;
  readonly state: 'ok' | 'failed';
  /** What was fetched, or what went wrong. */
  readonly detail: string;
}

/** Creates and updates mirrors during one command. Its calls may run in parallel without two of them sharing a hub. */
export class MirrorUpdater {
  readonly #config: Config;
  readonly #isDryRun: boolean;
  /** The mirrors that existed at the start, by normalized URL. */
  readonly #existingMirrors = new Map<string, { hub: Hub; url: string }>();
  /** The names of all hubs, in lower case, including those that are about to be created. */
  readonly #takenNames: Set<string>;
  /** The normalized URLs that `createOrUpdate` has been called with. */
  readonly #startedUpstreams = new Set<string>();

  constructor(hubs: readonly Hub[], config: Config, isDryRun: boolean) {
    this.#config = config;
    this.#isDryRun = isDryRun;
    this.#takenNames = new Set(hubNames(config).map((name) => name.toLowerCase()));
    for (const hub of hubs) {
      for (const peer of hub.peers) {
        const { url } = peer;
        if (url && kindOf(peer).rule === 'upstream') this.#existingMirrors.set(normalizeUpstreamUrl(url), { hub, url });
      }
    }
  }

  /** Returns the upstream URLs of the mirrors that existed at the start. */
  existingUrls(): string[] {
    return [...this.#existingMirrors.values()].map(({ url }) => url);
  }

  /**
   * Updates the mirror of a URL, and creates it first if there is none. An error is returned as a failed result.
   * Returns undefined if an earlier call was for the same upstream.
   */
  async createOrUpdate(givenUrl: string): Promise<MirrorResult | undefined> {
    try {
      const url = urlToStore(givenUrl);
      const upstream = normalizeUpstreamUrl(url);
      if (this.#startedUpstreams.has(upstream)) return undefined;
      this.#startedUpstreams.add(upstream);
      const existing = this.#existingMirrors.get(upstream);
      return await (existing ? this.#update(existing.hub, url) : this.#create(url));
    } catch (error) {
      return { url: givenUrl, hub: null, state: 'failed', detail: messageOf(error) };
    }
  }

  async #create(url: string): Promise<MirrorResult> {
    const name = mirrorName(url, nameLimits(this.#config), this.#takenNames);
    this.#takenNames.add(name.toLowerCase());
    // The upstream is contacted first, so that a bad URL leaves no hub behind.
    const { objectFormat, head } = await inspectUpstream(url, this.#config);
    if (this.#isDryRun) return { url, hub: name, state: 'ok', detail: 'would create it' };

    const path = hubPath(name, this.#config);
    await createHub(path, objectFormat, head);
    await writePeer(
      { gitDir: path },
      { alias: 'upstream', kind: 'upstream' },
      {
        ...DEFAULT_PEER_SETTINGS,
        kind: 'upstream',
        direction: 'fetch',
        url,
      },
    );
    const hub = await openHub(path);
    await installShims(hub);
    return this.#update(hub, url);
  }

  async #update(hub: Hub, url: string): Promise<MirrorResult> {
    const reports = await syncWithPeers(hub, { dryRun: this.#isDryRun });
    const problems = reports
      .filter((report) => describePeerProblem(report))
      .map((report) => `${report.peer.alias}: ${describePeerProblem(report)}`);
    if (problems.length > 0) return { url, hub: hub.name, state: 'failed', detail: problems.join('; ') };

    const steps = reports.flatMap((report) => report.taken);
    const verb = this.#isDryRun ? 'would take' : 'took';
    const detail = steps.length > 0 ? `${verb} ${describeSteps(steps)}` : 'up to date';
    return { url, hub: hub.name, state: 'ok', detail };
  }
}

/**
 * Returns the object format of the repository at `url`, and the branch that its HEAD names. Throws if it cannot be
 * read.
 */
async function inspectUpstream(
  url: string,
  config: Config,
): Promise<{ objectFormat: string; head: string | undefined }> {
  const args = ['ls-remote', '--symref', '--', url, 'HEAD', 'refs/heads/*'];
  const { code, stdout, stderr } = await runNetworkGit('nowhere', args, {
    config,
    url: rewriteUrl(url, config, 'fetch'),
  });
  if (code !== 0) throw new Failure(extractErrorReason(stderr));
  return {
    objectFormat: /^[0-9a-f]{64}\t/m.test(stdout) ? 'sha256' : 'sha1',
    head: /^ref: (refs\/heads\/\S+)\tHEAD$/m.exec(stdout)?.[1],
  };
}
