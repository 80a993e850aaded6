import { forgottenCommits } from '../../shared/attic/tombstone.ts';
import { Failure } from '../../shared/errors/failure.ts';
import { lastValue, parseBoolean } from '../../shared/git/config.ts';
import { commitsOnlyIn } from '../../shared/git/objects.ts';
import { type Refs, refsUnder, shortOid, shortRef } from '../../shared/git/refs.ts';
import { resolveCommit } from '../../shared/git/working.ts';
import { HUB_REMOTE, type RepositoryContext } from '../../shared/hub/context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { HEADS } from '../../shared/hub/refnames.ts';
import { readRefStates } from '../../shared/relay/plan/ref-states.ts';
import { printWarning } from '../../shared/terminal/output.ts';
import { type GitWords, hasOption } from './git-words.ts';

/**
 * Another machine may have rewritten commits that this branch still has. A merge would bring them back, so it is made
 * only if the user has chosen merging, and never for commits that were forgotten. The hub's tip has to be fetched.
 */
export async function checkForRetired(
  context: RepositoryContext,
  hub: Hub,
  refs: Refs,
  ref: string,
  words: GitWords,
): Promise<void> {
  const [hubTip, records] = [refs.get(ref), [...(readRefStates(refs).get(ref)?.records.values() ?? [])]];
  const tip = records.length > 0 ? await resolveCommit(context.repository, ref) : undefined;
  if (!hubTip || !tip || tip === hubTip) return;
  const own = await commitsOnlyIn(context.repository, [tip], [hubTip]);
  const forgotten = await forgottenCommits(hub, refs);
  // What another shared branch has was not thrown away, only moved.
  const retired = new Set(
    await commitsOnlyIn(
      hub,
      records.map((record) => record.tip),
      refsUnder(refs, HEADS).values(),
    ),
  );
  const newest = own.find((commit) => retired.has(commit) || forgotten.has(commit));
  const isSecret = own.some((commit) => forgotten.has(commit));
  const way = chosenWay(context, ref, words);
  if (newest === undefined || way === 'rebase') return;

  const problem = `'${shortRef(ref)}' still has ${shortOid(newest)}, which was ${isSecret ? 'forgotten' : 'rewritten or dropped'} in the hub`;
  if (way === 'merge' && !isSecret) return printWarning(`${problem}; the next push brings it back`);
  throw new Failure(
    problem,
    `to drop it and keep your later commits, run 'git rebase --onto ${HUB_REMOTE}/${shortRef(ref)} ${shortOid(newest)}'`,
    ...(isSecret ? [] : ["to bring it back, run 'git relay pull --no-rebase'"]),
  );
}

function chosenWay({ config }: RepositoryContext, ref: string, words: GitWords): 'rebase' | 'merge' | undefined {
  if (words.options.some((word) => /^--(no-rebase|rebase=false)$/.test(word))) return 'merge';
  if (hasOption(words, '--rebase', '-r')) return 'rebase';
  const setting = lastValue(config, `branch.${shortRef(ref)}.rebase`) ?? lastValue(config, 'pull.rebase');
  return setting === undefined ? undefined : parseBoolean(setting) === false ? 'merge' : 'rebase';
}
