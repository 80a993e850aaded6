import { buffer } from 'node:stream/consumers';
import { installShims } from '../../hooks/install.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRun, json } from '../../shared/cli/options.ts';
import { Exit, Failure, messageOf } from '../../shared/errors/failure.ts';
import { decodeText } from '../../shared/files/decode.ts';
import type { Config } from '../../shared/git/config.ts';
import { reasonIn } from '../../shared/git/errors.ts';
import { rewriteUrl } from '../../shared/git/url.ts';
import { allHubs, loadContext } from '../../shared/hub/context.ts';
import { createHub } from '../../shared/hub/create.ts';
import { type Hub, hubNames, hubPath, openHub } from '../../shared/hub/hub.ts';
import { nameLimits } from '../../shared/hub/name.ts';
import { DEFAULT_PEER_SETTINGS, writePeer } from '../../shared/hub/peers.ts';
import { kindOf } from '../../shared/peers/kind-of.ts';
import { mapInParallel } from '../../shared/process/pool.ts';
import { describeSteps, problemOf } from '../../shared/relay/describe.ts';
import { syncWithPeers } from '../../shared/relay/sync.ts';
import { formatTable, printHints, printJson, printLines, printWarning } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { networkGit } from '../../shared/transport/network-git.ts';
import { stateLabel } from '../../shared/ui/peer-reports.ts';
import { mirrorName, parseUrlList, sameUpstream } from './mirror-list.ts';
import { storedUrl } from './peer/options.ts';

interface Mirrored {
  readonly url: string;
  readonly hub: string | null;
  readonly state: 'ok' | 'failed';
  readonly detail: string;
}

export const mirror = command({
  name: 'mirror',
  summary: 'archive repositories as fetch-only hubs, or update them',
  details: [
    "Each URL gets a hub named after it, with all of its refs, a forge's refs/pull/* too. What the upstream rewrites or deletes goes to the attic. One bad URL stops no other.",
    "Without URLs it reads them from standard input, a line each, with '#' for comments. With none there either, it updates every mirror.",
  ],
  options: { 'dry-run': dryRun, json },
  operands: {
    urls: { label: 'url', many: true, summary: "what to archive; '-' for standard input", complete: 'files' },
  },
  async run({ urls: given, 'dry-run': dry = false, json: asJson }) {
    const { config } = await loadContext();
    const piped = given.includes('-') || (given.length === 0 && !process.stdin.isTTY);
    const listed = [
      ...given.filter((url) => url !== '-'),
      ...(piped ? parseUrlList(decodeText(await buffer(process.stdin), 'the list')) : []),
    ];
    const hubs = await allHubs(config, (name, error) => printWarning(`${name}: ${messageOf(error)}`));
    const known = new Map(
      hubs.flatMap((hub) =>
        hub.peers.flatMap(({ kind, url }) =>
          kindOf({ kind }).rule === 'upstream' && url ? [[sameUpstream(url), { hub, url }] as const] : [],
        ),
      ),
    );
    const urls = listed.length > 0 ? listed : [...known.values()].map(({ url }) => url);
    if (urls.length === 0) printHints("there are no mirrors yet; name a URL: 'git hub mirror <url>'");

    const [taken, seen] = [new Set(hubNames(config).map((name) => name.toLowerCase())), new Set<string>()];
    let done = 0;
    const one = async (text: string): Promise<Mirrored[]> => {
      const url = storedUrl(text);
      if (seen.has(sameUpstream(url))) return [];
      seen.add(sameUpstream(url));
      const existing = known.get(sameUpstream(url))?.hub;
      if (existing) return [await update(existing, url, dry)];
      const name = mirrorName(url, nameLimits(config), taken);
      taken.add(name.toLowerCase());
      const hub = await createMirror(name, url, config, dry);
      return [hub ? await update(hub, url, dry) : { url, hub: name, state: 'ok', detail: 'would create it' }];
    };
    const work = (url: string): Promise<Mirrored[]> =>
      one(url)
        .catch((error): Mirrored[] => [{ url, hub: null, state: 'failed', detail: messageOf(error) }])
        .finally(() => done++);
    const results = (
      await withProgress(
        () => `mirroring: ${done} of ${urls.length}`,
        () => mapInParallel(urls, work),
      )
    ).flat();

    if (asJson) printJson(results);
    else printLines(formatTable(results.map(({ url, hub, state, detail }) => [hub ?? url, stateLabel(state), detail])));
    const failed = results.filter(({ state }) => state === 'failed').length;
    return failed === 0 ? Exit.done : failed < results.length ? Exit.partly : Exit.failed;
  },
});

/** The upstream is asked first, so that a bad URL leaves no hub behind. */
async function createMirror(name: string, url: string, config: Config, dry: boolean): Promise<Hub | undefined> {
  const options = { config, url: rewriteUrl(url, config, 'fetch') };
  const { code, stdout, stderr } = await networkGit(
    'nowhere',
    ['ls-remote', '--symref', '--', url, 'HEAD', 'refs/heads/*'],
    options,
  );
  if (code !== 0) throw new Failure(reasonIn(stderr));
  if (dry) return undefined;
  const path = hubPath(name, config);
  await createHub(
    path,
    /^[0-9a-f]{64}\t/m.test(stdout) ? 'sha256' : 'sha1',
    /^ref: (refs\/heads\/\S+)\tHEAD$/m.exec(stdout)?.[1],
  );
  await writePeer({ gitDir: path }, 'upstream', {
    ...DEFAULT_PEER_SETTINGS,
    kind: 'upstream',
    direction: 'fetch',
    url,
  });
  const hub = await openHub(path);
  await installShims(hub);
  return hub;
}

async function update(hub: Hub, url: string, dry: boolean): Promise<Mirrored> {
  const reports = await syncWithPeers(hub, { dryRun: dry });
  const problems = reports.flatMap((report) =>
    problemOf(report) ? [`${report.peer.alias}: ${problemOf(report)}`] : [],
  );
  const taken = reports.flatMap((report) => report.taken);
  const news = taken.length > 0 ? `${dry ? 'would take' : 'took'} ${describeSteps(taken)}` : 'up to date';
  return { url, hub: hub.name, state: problems.length > 0 ? 'failed' : 'ok', detail: problems.join('; ') || news };
}
