import type { HubState } from '../attic/hub-state.ts';
import { Failure, hintsOf, messageOf } from '../errors/failure.ts';
import { ignoresCase } from '../git/case-twins.ts';
import { type Refs, withUpdates } from '../git/refs.ts';
import { ignoresCaseAt } from '../git/scripts.ts';
import { type LastSeen, peerCacheOf, rememberSeen } from '../hub/peer-cache.ts';
import { noticeLfs } from '../lfs/inventory.ts';
import { exchangeLfs } from '../lfs/peer.ts';
import { shellAccessToPeer } from '../peers/create-repository.ts';
import { Unreachable } from '../process/idle-timeout.ts';
import { formatCount } from '../text/phrases.ts';
import type { AncestryCache } from './ancestry-cache.ts';
import { cleanUpPeer } from './clean-up.ts';
import type { PeerConnection } from './connect.ts';
import { divergedRefsToStore, storeDivergedRefs } from './diverged-refs.ts';
import { Fetcher } from './fetch-missing.ts';
import { fingerprint } from './fingerprint.ts';
import { type SortedSteps, withoutTwins } from './plan/case-twins.ts';
import { exchangedRefStates, type Plan, type PlanInput, planSync, type Step } from './plan/plan.ts';
import { observe } from './plan/public-rule.ts';
import { emptyReport, type PeerError, type PeerReport } from './report.ts';
import { findRewound } from './rewinds.ts';
import { carriedRefs, standingOf } from './scope.ts';
import { Sender, type Sent } from './sender.ts';
import type { Withheld } from './withheld.ts';

export interface ExchangeOptions {
  readonly state: HubState;
  readonly history: AncestryCache;
  readonly withheld: Withheld;
  /** Whether to send as well as take. */
  readonly sends: boolean;
  /** Whether a public peer that is empty may be refilled now. If not, it is left behind for a later exchange. */
  readonly mayRefill: boolean;
  /** Called when the hub has taken something that other peers may lack. */
  readonly onTake: () => void;
  readonly onProgress: (text: string) => void;
}

interface Planned {
  readonly facts: PlanInput;
  readonly decided: Plan;
}

/** Other pushes can get in first this often before we give up. */
const RACES = 30;
const FETCH_ATTEMPTS = 3;
/** Stands in for a ref's name in a refusal. */
const LFS = 'LFS content';

/** Brings a hub and one peer into agreement, as far as the relay rule allows: fetch, plan, apply, and plan again. */
export class Exchange {
  readonly #options: ExchangeOptions;
  readonly #contact: PeerConnection;
  readonly #fetcher: Fetcher;
  readonly #sender: Sender;
  /** Refs that cannot be judged, named or stored, and why. They are left alone. */
  readonly #blocked = new Map<string, string>();
  #sent: readonly Step[] = [];
  #taken: readonly Step[] = [];
  #theirs: Refs;
  #seen: LastSeen;
  #lfsDone: string | undefined;
  #peerIgnoresCase: boolean | undefined;

  constructor(contact: PeerConnection, options: ExchangeOptions) {
    this.#options = options;
    this.#contact = contact;
    this.#fetcher = new Fetcher(options.state, options.history, contact);
    this.#sender = new Sender(contact.link, shellAccessToPeer(options.state.hub, contact.peer));
    this.#theirs = contact.refs;
    this.#seen = contact.seen;
  }

  get fetched(): boolean {
    return this.#fetcher.fetched;
  }

  async run(): Promise<PeerReport> {
    const { peer, link, created } = this.#contact;
    const moves = (): PeerReport => ({ ...emptyReport(peer), created, sent: this.#sent, taken: this.#taken });
    try {
      const { facts, decided } = await this.#converge();
      link.close();
      const { state } = this.#options;
      const hubAt = { fingerprint: fingerprint(state.hub, peer, facts.hub), time: state.readAt };
      if (!state.dryRun) await this.#storeOutcome(facts, decided);
      const refused = new Map([...this.#blocked, ...this.#sender.refused]);
      return {
        ...moves(),
        hubAt,
        head: link.head(),
        tips: [...new Set([...exchangedRefStates(facts).peer.values()].flatMap(({ tip }) => tip ?? []))],
        refused: [...refused].map(([ref, reason]) => ({ ref, reason })),
        unsent: peer.direction === 'fetch' ? [] : decided.send.filter(({ ref }) => !refused.has(ref)),
        diverged: decided.diverged,
        deletedThere: decided.deletedThere,
        withheld: peer.direction === 'fetch' ? [] : decided.withheld,
      };
    } catch (error) {
      link.close();
      return { ...moves(), error: toPeerError(error) };
    }
  }

  async #converge(): Promise<Planned> {
    const { state, sends, mayRefill } = this.#options;
    for (let races = 0; races <= RACES; ) {
      await this.#fetchMissing();
      const { facts, decided } = await this.#take();
      const maySend = sends && this.#contact.peer.direction !== 'fetch' && (mayRefill || !decided.refills);
      const steps = maySend ? await this.#sendable(decided.send) : [];
      await this.#carryLfs(facts, steps, decided.refills);
      if (steps.length === 0) return { facts, decided };

      if (decided.refills) await this.#remember({ ...this.#seen, tips: {} });
      const { accepted, refs, raced } = await this.#send(steps);
      this.#sent = this.#sent.concat(accepted);
      this.#theirs = refs;
      if (raced) {
        races++;
        await state.refresh();
      }
    }
    throw new Failure(`gave up after ${RACES} tries: others keep pushing to this peer`);
  }

  async #send(steps: readonly Step[]): Promise<Sent> {
    if (this.#options.state.dryRun) {
      const updates = steps.flatMap((step) => step.updates);
      return { accepted: steps, refs: withUpdates(this.#theirs, updates), raced: false };
    }
    this.#options.onProgress(`sending ${formatCount(steps.length, 'ref')}`);
    const sent = await this.#sender.send(steps, this.#theirs);
    if (this.#contact.peer.private) return sent;
    // At once, so that a rewind there is noticed even if this exchange is cut short.
    const tips = Object.fromEntries(sent.accepted.flatMap(({ ref, to }) => (to ? [[ref, to]] : [])));
    await this.#remember({ ...this.#seen, tips: { ...this.#seen.tips, ...tips } });
    return sent;
  }

  /** The steps that the peer has not refused, and whose refs it can store. */
  async #sendable(planned: readonly Step[]): Promise<readonly Step[]> {
    const steps = planned.filter(({ ref }) => !this.#sender.refused.has(ref));
    const access = shellAccessToPeer(this.#options.state.hub, this.#contact.peer);
    if (!access || this.#peerIgnoresCase === false) return steps;
    const sorted = withoutTwins(steps, this.#theirs, 'its');
    if (sorted.free.length === steps.length) return steps;
    // The listing's session holds one of the host's connection slots.
    this.#contact.link.close();
    this.#peerIgnoresCase ??= await ignoresCaseAt(access.shell, access.path);
    return this.#peerIgnoresCase ? this.#block(sorted) : steps;
  }

  #block({ free, blocked }: SortedSteps): readonly Step[] {
    for (const [ref, reason] of blocked) this.#blocked.set(ref, reason);
    return free;
  }

  /** Content goes ahead of the commits that point at it, as forges demand. If it cannot, the commits still go. */
  async #carryLfs(facts: PlanInput, steps: readonly Step[], refills: boolean): Promise<void> {
    const { state, sends } = this.#options;
    const arrived = this.#taken.flatMap(({ to }) => to ?? []);
    const known = this.#taken.flatMap(({ from }) => from ?? []);
    if (state.dryRun || !(await noticeLfs(state.hub, arrived, known))) return;
    const theirs = [...exchangedRefStates(facts).peer].flatMap(([ref, { tip }]) =>
      tip && facts.hub.get(ref) === tip ? [tip] : [],
    );
    const tips = [...new Set([...theirs, ...steps.flatMap(({ to }) => to ?? [])])];
    if (String(tips.sort()) === this.#lfsDone) return;
    this.#lfsDone = String(tips);
    // The listing's session holds one of the host's connection slots, which the content needs.
    this.#contact.link.close();
    await exchangeLfs({ hub: state.hub, peer: this.#contact.peer, refs: state.refs, tips, sends, refills }).then(
      () => this.#blocked.delete(LFS),
      (error) => this.#blocked.set(LFS, messageOf(error)),
    );
  }

  /** Plans, and does the hub's part until none is left. */
  async #take(): Promise<Planned> {
    const { state, withheld, onTake, onProgress } = this.#options;
    const { peer } = this.#contact;
    for (;;) {
      let last: Planned | undefined;
      let steps: readonly Step[] = [];
      await state.change(async (refs) => {
        last = await this.#plan(refs);
        steps = peer.direction === 'push' ? [] : last.decided.take;
        if (ignoresCase(state.hub, state.hub.own)) steps = this.#block(withoutTwins(steps, refs, "the hub's"));
        const updates = steps.flatMap((step) => step.updates);
        if (steps.length > 0) onProgress(`taking ${formatCount(steps.length, 'ref')}`);
        await withheld.noteTaken(peer.alias, updates);
        return updates;
      });
      if (!last) throw new Error('no plan was made');
      if (steps.length === 0) return last;
      this.#taken = this.#taken.concat(steps);
      onTake();
    }
  }

  async #plan(ours: Refs): Promise<Planned> {
    const { state, history } = this.#options;
    const facts: PlanInput = {
      ...(await this.#facts(ours)),
      withheld: await this.#options.withheld.from(this.#contact.peer),
    };
    const rewound = facts.rule === 'public' ? await findRewound(state.hub, history, facts) : undefined;
    const decided = await history.run([ours, this.#theirs], (contains) => planSync({ ...facts, rewound }, contains));
    return { facts, decided };
  }

  async #facts(ours: Refs): Promise<PlanInput> {
    const { peer } = this.#contact;
    const inScope = await carriedRefs(this.#options.state.hub, peer, ours, this.#theirs);
    for (const ref of [...ours.keys(), ...this.#theirs.keys()]) {
      if (ref.includes('\ufffd') && inScope(ref)) this.#blocked.set(ref, 'its name is not UTF-8');
    }
    const carries = (ref: string): boolean => inScope(ref) && !this.#blocked.has(ref) && !ref.includes('\ufffd');
    return { hub: ours, peer: this.#theirs, rule: standingOf(peer), carries, seen: this.#seen };
  }

  /** A fetch also fails when the peer has changed since its listing, so it is listed again before any ref is given up. */
  async #fetchMissing(): Promise<void> {
    const facts = (): Promise<PlanInput> => this.#facts(this.#options.state.refs);
    for (let attempt = 1; ; attempt++) {
      const reason = await this.#fetcher.fetchMissing(await facts());
      if (reason === undefined) return;
      const before = this.#theirs;
      this.#theirs = await this.#contact.link.list();
      if (attempt < FETCH_ATTEMPTS && [...before].some(([ref, oid]) => this.#theirs.get(ref) !== oid)) continue;
      for (const ref of await this.#fetcher.incompleteRefs(await facts())) {
        this.#blocked.set(ref, `cannot fetch it: ${reason}`);
      }
      return;
    }
  }

  async #storeOutcome(facts: PlanInput, decided: Plan): Promise<void> {
    const { state, sends, withheld } = this.#options;
    const { peer } = this.#contact;
    const ledgers = exchangedRefStates(facts);
    const holdable = decided.diverged.filter(({ why }) => why !== 'name' || peer.direction !== 'push');
    await storeDivergedRefs(state, peer.alias, divergedRefsToStore(peer.alias, holdable, ledgers.hub, ledgers.peer));
    // A peer that is still to be refilled has to look the same to the next exchange, and so does a rewound ref.
    const rewound = new Set(decided.diverged.filter(({ why }) => why === 'rewound').map(({ ref }) => ref));
    if (!peer.private && !decided.refills)
      await this.#remember(observe(ledgers.hub, ledgers.peer, this.#seen, rewound));
    await withheld.dropThoseOn(peer, this.#theirs);
    if (sends && peer.direction !== 'fetch') await cleanUpPeer(state.hub, peer, this.#theirs, this.#sent);
  }

  async #remember(seen: LastSeen): Promise<void> {
    const { state } = this.#options;
    if (!state.dryRun) await rememberSeen(peerCacheOf(state.hub, this.#contact.peer.alias), this.#seen, seen);
    this.#seen = seen;
  }
}

export function toPeerError(error: unknown): PeerError {
  return { unreachable: error instanceof Unreachable, message: messageOf(error), hints: hintsOf(error) };
}
