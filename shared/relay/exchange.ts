import { Failure, messageOf } from '../errors/failure.ts';
import { ignoresCaseAt } from '../git/host-scripts/run-scripts.ts';
import { ignoresCase } from '../git/refs/case-collisions.ts';
import { type Refs, withUpdates } from '../git/refs/refs.ts';
import { type LastSeen, peerCacheOf, storeLastSeen } from '../hub/peer-cache.ts';
import { sourcesOf } from '../hub/sources.ts';
import { detectLfsUse } from '../lfs/inventory.ts';
import { kindOf, shellAccessToPeer } from '../peers/kind-of.ts';
import { formatCount } from '../text/phrases.ts';
import type { PeerConnection } from './connect.ts';
import { divergedRefsToStore, storeDivergedRefs } from './diverged-refs.ts';
import { findErasedTips } from './erased-tips.ts';
import { ObjectFetcher } from './fetch-missing.ts';
import { hashRefsForPeer } from './hash-refs.ts';
import { type CaseCollisionCheck, withoutCaseCollisions } from './plan/case-collisions.ts';
import { exchangedRefStates, type PlanInput, planSync, type Step, type SyncPlan } from './plan/plan.ts';
import { nextLastSeen } from './plan/public-rule.ts';
import { emptyReport, type PeerReport, toPeerError } from './report.ts';
import { findRewoundRefs } from './rewinds.ts';
import { exchangedRefFilter } from './scope.ts';
import { type SendResult, StepSender } from './step-sender.ts';
import type { SyncContext } from './sync-context.ts';

interface PlanWithInput {
  readonly input: PlanInput;
  readonly plan: SyncPlan;
}

/** The maximum number of retries after a concurrent push to the peer. */
const MAX_RACES = 30;
const FETCH_ATTEMPTS = 3;
/** The name under which a failed LFS transfer is reported among the refused refs. */
const LFS_LABEL = 'LFS content';

/**
 * Syncs a hub with one connected peer, as far as the relay rule allows. It fetches, plans, applies the steps, and plans
 * again until none is left.
 */
export class Exchange {
  /** The peer's refs, as far as we know them. */
  peerRefs: Refs;
  /** The value of `SyncContext.takeCount` when the last plan was made. */
  seenTakeCount = 0;
  readonly #context: SyncContext;
  readonly #connection: PeerConnection;
  readonly #fetcher: ObjectFetcher;
  readonly #sender: StepSender;
  /** The refs that cannot be fetched or stored, each with the reason. They are left out of every plan. */
  readonly #blocked = new Map<string, string>();
  #sent: readonly Step[] = [];
  #taken: readonly Step[] = [];
  #seen: LastSeen;
  #lastLfsTips: string | undefined;
  #peerIgnoresCase: boolean | undefined;

  constructor(connection: PeerConnection, context: SyncContext) {
    this.#context = context;
    this.#connection = connection;
    this.#fetcher = new ObjectFetcher(context, connection);
    this.#sender = new StepSender(connection.link, shellAccessToPeer(context.state.hub, connection.peer));
    this.peerRefs = connection.refs;
    this.#seen = connection.seen;
  }

  /** Runs the exchange, closes the link, and reports what happened. It does not throw. */
  async run(): Promise<PeerReport> {
    const { peer, link, created } = this.#connection;
    const reportSoFar = (): PeerReport => ({ ...emptyReport(peer), created, sent: this.#sent, taken: this.#taken });
    try {
      const { input, plan } = await this.#runUntilDone();
      link.close();
      const { state } = this.#context;
      const hubAt = { fingerprint: hashRefsForPeer(state.hub, peer, input.hub), time: state.readAt };
      if (!state.dryRun) await this.#storeOutcome(input, plan);
      const refused = new Map([...this.#blocked, ...this.#sender.refused]);
      return {
        ...reportSoFar(),
        hubAt,
        head: link.head(),
        tips: [...new Set([...exchangedRefStates(input).peer.values()].flatMap(({ tip }) => tip ?? []))],
        refused: [...refused].map(([ref, reason]) => ({ ref, reason })),
        unsent: peer.direction === 'fetch' ? [] : plan.send.filter(({ ref }) => !refused.has(ref)),
        diverged: plan.diverged,
        deletedThere: plan.deletedThere,
        withheld: peer.direction === 'fetch' ? [] : plan.withheld,
      };
    } catch (error) {
      link.close();
      return { ...reportSoFar(), error: toPeerError(error) };
    }
  }

  async #runUntilDone(): Promise<PlanWithInput> {
    const { state, sends, mayRefill } = this.#context;
    for (let races = 0; races <= MAX_RACES; ) {
      await this.#fetchMissing();
      const { input, plan } = await this.#applyHubSteps();
      const maySend = sends && this.#connection.peer.direction !== 'fetch' && (mayRefill || !plan.refills);
      const steps = maySend ? await this.#sendableSteps(plan.send) : [];
      await this.#exchangeLfs(input, steps, plan.refills);
      if (steps.length === 0) return { input, plan };

      if (plan.refills) await this.#storeLastSeen({ ...this.#seen, tips: {} });
      const { accepted, refs, raced } = await this.#send(steps);
      this.#sent = this.#sent.concat(accepted);
      this.peerRefs = refs;
      if (raced) {
        races++;
        await state.refresh();
      }
    }
    throw new Failure(`gave up after ${MAX_RACES} tries: others keep pushing to this peer`);
  }

  async #send(steps: readonly Step[]): Promise<SendResult> {
    if (this.#context.state.dryRun) {
      const updates = steps.flatMap((step) => step.updates);
      return { accepted: steps, refs: withUpdates(this.peerRefs, updates), raced: false };
    }
    this.#context.progress.update(this.#connection.peer.alias, `sending ${formatCount(steps.length, 'ref')}`);
    const sent = await this.#sender.send(steps, this.peerRefs, this.#fetcher.presentObjects());
    if (kindOf(this.#connection.peer).rule === 'private') return sent;
    // Store the new tips at once, so that a later rewind on the peer is noticed even if this exchange is cut short.
    const tips = Object.fromEntries(sent.accepted.flatMap(({ ref, to }) => (to ? [[ref, to]] : [])));
    await this.#storeLastSeen({ ...this.#seen, tips: { ...this.#seen.tips, ...tips } });
    return sent;
  }

  /** Returns the steps that the peer has not refused, and whose refs its disk can store. */
  async #sendableSteps(planned: readonly Step[]): Promise<readonly Step[]> {
    const steps = planned.filter(({ ref }) => !this.#sender.refused.has(ref));
    const access = shellAccessToPeer(this.#context.state.hub, this.#connection.peer);
    if (!access || this.#peerIgnoresCase === false) return steps;
    const checked = withoutCaseCollisions(steps, this.peerRefs, 'its');
    if (checked.free.length === steps.length) return steps;
    // The open link holds one of the host's connection slots, which the next session may need.
    this.#connection.link.close();
    this.#peerIgnoresCase ??= await ignoresCaseAt(access.shell, access.path);
    return this.#peerIgnoresCase ? this.#block(checked) : steps;
  }

  #block({ free, blocked }: CaseCollisionCheck): readonly Step[] {
    for (const [ref, reason] of blocked) this.#blocked.set(ref, reason);
    return free;
  }

  /**
   * Exchanges LFS content before the commits that point at it, as forges require. If that fails, the commits still go.
   */
  async #exchangeLfs(input: PlanInput, steps: readonly Step[], refills: boolean): Promise<void> {
    const { state, sends } = this.#context;
    const arrived = this.#taken.flatMap(({ to }) => to ?? []);
    const known = this.#taken.flatMap(({ from }) => from ?? []);
    if (state.dryRun || !(await detectLfsUse(state.hub, arrived, known))) return;
    const theirs = [...exchangedRefStates(input).peer].flatMap(([ref, { tip }]) =>
      tip && input.hub.get(ref) === tip ? [tip] : [],
    );
    const tips = [...new Set([...theirs, ...steps.flatMap(({ to }) => to ?? [])])];
    if (String(tips.sort()) === this.#lastLfsTips) return;
    this.#lastLfsTips = String(tips);
    // The open link holds one of the host's connection slots, which the next session may need.
    this.#connection.link.close();
    const { peer } = this.#connection;
    await kindOf(peer)
      .exchangeLfs({ hub: state.hub, peer, refs: state.refs, tips, sends, refills })
      .then(
        () => this.#blocked.delete(LFS_LABEL),
        (error) => this.#blocked.set(LFS_LABEL, messageOf(error)),
      );
  }

  /** Plans and applies the hub's steps until none is left. Returns the last plan. */
  async #applyHubSteps(): Promise<PlanWithInput> {
    const { state, withheld, progress } = this.#context;
    const { peer } = this.#connection;
    for (;;) {
      let last: PlanWithInput | undefined;
      let steps: readonly Step[] = [];
      await state.applyChanges(async (refs) => {
        this.seenTakeCount = this.#context.takeCount;
        last = await this.#plan(refs);
        steps = peer.direction === 'push' ? [] : last.plan.take;
        if (ignoresCase(state.hub, state.hub.ownConfig))
          steps = this.#block(withoutCaseCollisions(steps, refs, "the hub's"));
        const updates = steps.flatMap((step) => step.updates);
        if (steps.length > 0) progress.update(peer.alias, `taking ${formatCount(steps.length, 'ref')}`);
        await withheld.noteTaken(peer.alias, updates);
        return updates;
      });
      if (!last) throw new Error('no plan was made');
      if (steps.length === 0) return last;
      this.#taken = this.#taken.concat(steps);
      this.#context.takeCount++;
    }
  }

  async #plan(ours: Refs): Promise<PlanWithInput> {
    const { state, ancestry } = this.#context;
    const input: PlanInput = {
      ...(await this.#planInput(ours)),
      withheld: await this.#context.withheld.tipsFor(this.#connection.peer),
    };
    const rewound = input.rule === 'public' ? await findRewoundRefs(state.hub, ancestry, input) : undefined;
    const erasedTips = input.rule === 'private' ? await findErasedTips(state.hub, input) : undefined;
    const plan = await ancestry.run([ours, this.peerRefs], (contains) =>
      planSync({ ...input, rewound, erasedTips }, contains),
    );
    return { input, plan };
  }

  async #planInput(ours: Refs): Promise<PlanInput> {
    const { peer } = this.#connection;
    const inScope = await exchangedRefFilter(this.#context.state.hub, peer, ours, this.peerRefs);
    for (const ref of [...ours.keys(), ...this.peerRefs.keys()]) {
      if (ref.includes('\ufffd') && inScope(ref)) this.#blocked.set(ref, 'its name is not UTF-8');
    }
    const isExchanged = (ref: string): boolean => inScope(ref) && !this.#blocked.has(ref) && !ref.includes('\ufffd');
    const ownBackups = new Set(sourcesOf(this.#context.state.hub).map(({ name }) => name));
    return { hub: ours, peer: this.peerRefs, rule: kindOf(peer).rule, isExchanged, seen: this.#seen, ownBackups };
  }

  /**
   * Fetches the objects that the hub lacks, and blocks the refs that stay incomplete. A fetch also fails if the peer
   * has changed since its listing, so the peer is listed again first.
   */
  async #fetchMissing(): Promise<void> {
    const input = (): Promise<PlanInput> => this.#planInput(this.#context.state.refs);
    for (let attempt = 1; ; attempt++) {
      const reason = await this.#fetcher.fetchMissing(await input());
      if (reason === undefined) return;
      const before = this.peerRefs;
      this.peerRefs = await this.#connection.link.list();
      if (attempt < FETCH_ATTEMPTS && [...before].some(([ref, oid]) => this.peerRefs.get(ref) !== oid)) continue;
      for (const ref of await this.#fetcher.incompleteRefs(await input())) {
        this.#blocked.set(ref, `cannot fetch it: ${reason}`);
      }
      return;
    }
  }

  async #storeOutcome(input: PlanInput, plan: SyncPlan): Promise<void> {
    const { state, withheld } = this.#context;
    const { peer } = this.#connection;
    const states = exchangedRefStates(input);
    const divergences = plan.diverged.filter(({ why }) => why !== 'name' || peer.direction !== 'push');
    await storeDivergedRefs(state, peer.alias, divergedRefsToStore(peer.alias, divergences, states.hub, states.peer));
    // The next exchange has to see again that a peer needs refilling, or that a ref was rewound, so neither is stored.
    const rewound = new Set(plan.diverged.filter(({ why }) => why === 'rewound').map(({ ref }) => ref));
    if (input.rule !== 'private' && !plan.refills)
      await this.#storeLastSeen(nextLastSeen(states.hub, states.peer, this.#seen, rewound));
    await withheld.allowTipsOnPeer(peer, this.peerRefs);
  }

  async #storeLastSeen(seen: LastSeen): Promise<void> {
    const { state } = this.#context;
    if (!state.dryRun) await storeLastSeen(peerCacheOf(state.hub, this.#connection.peer.alias), this.#seen, seen);
    this.#seen = seen;
  }
}
