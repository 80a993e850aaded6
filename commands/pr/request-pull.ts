import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { Failure, messageOf, UsageError } from '../../shared/errors/failure.ts';
import { containsCommit } from '../../shared/git/objects/history-queries.ts';
import { fullRefName, requestPullText } from '../../shared/git/patches/request-pull.ts';
import { type Oid, type Refs, readRefs, shortOid, shortRef } from '../../shared/git/refs/refs.ts';
import { resolveCommit } from '../../shared/git/worktree/working-repository.ts';
import { loadContext, selectHub } from '../../shared/hub/command-context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { sshOptionsFor } from '../../shared/hub/peer-ssh-options.ts';
import { type Peer, requirePeer } from '../../shared/hub/peers.ts';
import { HEADS, TAGS } from '../../shared/hub/refnames.ts';
import { publicUrls } from '../../shared/peers/public-urls.ts';
import { printJson, printLines } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { openLink } from '../../shared/transport/open.ts';
import { completeBranches } from '../../shared/ui/hub-options.ts';
import { findBaseBranch, requireWorkingRepository } from './client/working-repository.ts';
import { toPrintableLines } from './render/format.ts';

/** What the recipient is asked to pull. */
interface RefToPull {
  /** The local branch or tag. Undefined if the user named a commit. */
  readonly ref: string | undefined;
  readonly oid: Oid;
}

/** Where the recipient can pull from. `--json` prints these fields. */
interface PullSource {
  readonly peer: string;
  readonly url: string;
  readonly ref: string;
}

/** `git pr request-pull`: writes the text of `git request-pull`, with the URL of a public peer. */
export const requestPull = command({
  name: 'request-pull',
  summary: "write git's pull request text, for a public peer that has the commits",
  details: [
    "It asks the hub's public peers which of them has the branch or tag as it is here, and prefers one that is reached over HTTPS. Private peers, paths, and passwords in a URL never appear.",
  ],
  options: {
    peer: { value: 'alias', summary: 'this peer, and no other' },
    patch: { short: 'p', summary: 'add the diff' },
    json: jsonOption,
  },
  operands: {
    start: {
      summary: "a commit that the recipient has; by default the project's own branch",
      complete: completeBranches,
    },
    end: { summary: 'the branch or tag to pull; by default this branch', complete: completeBranches },
  },
  async run({ start: startName, end = 'HEAD', ...values }) {
    const context = await loadContext();
    const repository = requireWorkingRepository(context);
    const hub = await selectHub(context);
    const requireCommit = async (name: string): Promise<Oid> => {
      const commit = await resolveCommit(repository, name);
      if (!commit) throw new UsageError(`'${name}' is not a commit`);
      return commit;
    };
    const head = await requireCommit(end);
    const ref = await fullRefName(repository, end);
    const base =
      startName === undefined
        ? await findBaseBranch(repository, undefined)
        : { branch: startName, tip: await requireCommit(startName) };
    if (await containsCommit(repository, base.tip, head))
      throw new Failure(
        `${base.branch} has all of ${end} already`,
        "name a commit that the recipient has, as in 'git pr request-pull v1.0'",
      );

    // For an annotated tag, the peer must have the tag object, not only its commit.
    const oid = (ref && (await readRefs(repository, ref)).get(ref)) || head;
    const source = await withProgress(
      () => 'asking the public peers',
      () => findPullSource(hub, values.peer, { ref, oid }),
    );
    const names = { start: base.tip, local: ref ?? head, url: source.url, remoteName: shortRef(source.ref) };
    const text = await requestPullText(names, values.patch === true);
    if (values.json) return printJson({ ...source, start: base.tip, end: head, text });
    if (process.stdout.isTTY) return printLines(toPrintableLines(text).map((line) => [line]));
    process.stdout.write(text);
    return undefined;
  },
});

/** Finds a public peer that has the branch or tag, trying HTTPS URLs first. `alias` limits the search to one peer. */
async function findPullSource(hub: Hub, alias: string | undefined, wanted: RefToPull): Promise<PullSource> {
  const peers = (alias === undefined ? hub.peers : [requirePeer(hub.peers, alias)])
    .flatMap((peer) => publicUrls({ ...hub, peers: [{ ...peer, direction: 'both' }] }).map((url) => ({ peer, url })))
    .sort((a, b) => Number(b.url.startsWith('https:')) - Number(a.url.startsWith('https:')));
  if (peers.length === 0) {
    throw new Failure(
      alias === undefined
        ? 'this hub has no public peer with a URL'
        : `'${alias}' is private, or a path on this machine`,
      "add one with 'git hub peer add <alias> <url>'",
    );
  }
  const reasons: string[] = [];
  for (const { peer, url } of peers) {
    try {
      const ref = findRefAt(await listPeerRefs(hub, peer), wanted);
      if (ref) return { peer: peer.alias, url, ref };
      reasons.push(`${peer.alias} does not have it`);
    } catch (error) {
      reasons.push(`${peer.alias} cannot be asked: ${messageOf(error)}`);
    }
  }
  const name = wanted.ref === undefined ? 'a branch' : shortRef(wanted.ref);
  throw new Failure(
    `no public peer has ${name} at ${shortOid(wanted.oid)}`,
    ...reasons,
    "'git relay push' publishes it",
  );
}

async function listPeerRefs(hub: Hub, peer: Peer): Promise<Refs> {
  const link = openLink({ ...sshOptionsFor(hub, peer), repository: hub, url: peer.url ?? '', purpose: 'fetch' });
  return link.list().finally(() => link.close());
}

/**
 * Finds a branch or tag of the peer that points at the wanted object, preferably under the same name. A branch that is
 * further ahead does not count, since pulling it would bring more than the text says.
 */
function findRefAt(refs: Refs, { ref, oid }: RefToPull): string | undefined {
  const matching = [...refs].filter(([name, tip]) => tip === oid && (name.startsWith(HEADS) || name.startsWith(TAGS)));
  return (matching.find(([name]) => name === ref) ?? matching[0])?.[0];
}
