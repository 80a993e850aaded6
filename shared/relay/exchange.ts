import { Failure, hintsOf, messageOf } from '../errors/failure.ts';
import { hasComplete } from '../git/objects.ts';
import { headRef, type Oid, type Refs, withUpdates } from '../git/refs.ts';
import { pointHead } from '../git/scripts.ts';
import { chooseHead } from '../hub/head.ts';
import { peerAccess } from '../hub/provision.ts';
import { HEADS } from '../hub/refnames.ts';
import type { HubState } from '../hub/state.ts';
import { noticeLfs } from '../lfs/inventory.ts';
import { exchangeLfs } from '../lfs/peer.ts';
import { Unreachable } from '../process/silence.ts';
import type { Contact } from './contact.ts';
import { eraseAgain, eraseIfDue, tombstonesAmong } from './erase.ts';
import { fingerprint } from './fingerprint.ts';
import { hold, sidesToHold } from './held.ts';
import type { History } from './history.ts';
import { memoryOf, rememberSeen } from './memory.ts';
import { type Facts, ledgersOf, type Plan, plan, type Step } from './plan.ts';
import { observe, type Seen } from './public-rule.ts';
import { emptyReport, type PeerReport, type Trouble } from './report.ts';
import { carriedRefs, standingOf } from './scope.ts';
import { Sender } from './sender.ts';

export interface ExchangeOptions {
  readonly state: HubState;
  readonly history: History;
  /** Whether to send as well as take. */
  readonly sends: boolean;
  /** Whether a public peer that went back may be refilled now. If not, it is left behind for a later exchange. */
  readonly mayRefill: boolean;
  /** Called when the hub has taken something that other peers may lack. */
  readonly onTake: () => void;
}

/** Other pushes can get in first this often before we call the peer busy. */
const RACES = 30;
/** Stands in for a ref's name in a refusal. */
const LFS = 'LFS content';

/** Brings a hub and one peer into agreement, as far as the relay rule allows: fetch, plan, apply, and plan again. */
export class Exchange {
  readonly #options: ExchangeOptions;
  readonly #contact: Contact;
  readonly #sender: Sender;
  readonly #sent: Step[] = [];
  readonly #taken: Step[] = [];
  readonly #complete = new Set<Oid>();
  /** Refs that cannot be judged or named, and why. They are left alone. */
  readonly #blocked = new Map<string, string>();
  #theirs: Refs;
  #seen: Seen;
  #fetched = false;
  #lfsDone: string | undefined;

  constructor(contact: Contact, options: ExchangeOptions) {
    this.#options = options;
    this.#contact = contact;
    this.#sender = new Sender(contact.link, peerAccess(options.state.hub, contact.peer));
    this.#theirs = contact.refs;
    this.#seen = contact.seen;
  }

  get fetched(): boolean {
    return this.#fetched;
  }

  async run(): Promise<PeerReport> {
    const { peer, link, created } = this.#contact;
    const moves = { ...emptyReport(peer), created, sent: this.#sent, taken: this.#taken };
    try {
      const { facts, decided } = await this.#converge();
      link.close();
      const { state } = this.#options;
      const hubAt = { fingerprint: fingerprint(state.hub, peer, facts.hub), time: state.readAt };
      if (!state.dryRun) await this.#tidyUp(facts, decided);
      const refused = [...this.#blocked, ...this.#sender.refused].map(([ref, reason]) => ({ ref, reason }));
      const unsent = peer.direction === 'fetch' ? [] : decided.send.filter(({ ref }) => !this.#sender.refused.has(ref));
      const tips = [...new Set([...ledgersOf(facts).peer.values()].flatMap(({ tip }) => tip ?? []))];
      return { ...moves, hubAt, tips, refused, unsent, diverged: decided.diverged, deletedThere: decided.deletedThere };
    } catch (error) {
      link.close();
      return { ...moves, trouble: troubleOf(error) };
    }
  }

  async #converge(): Promise<{ facts: Facts; decided: Plan }> {
    const { state, sends, mayRefill } = this.#options;
    for (let races = 0; races <= RACES; ) {
      await this.#fetchMissing();
      const { facts, decided } = await this.#take();
      const steps = decided.send.filter(({ ref }) => !this.#sender.refused.has(ref));
      const held = !sends || this.#contact.peer.direction === 'fetch' || (decided.refills && !mayRefill);
      await this.#carryLfs(facts, held ? [] : steps, decided.refills);
      if (held || steps.length === 0) return { facts, decided };

      if (decided.refills) await this.#remember({ ...this.#seen, tips: {} });
      const { accepted, refs, raced } = state.dryRun
        ? {
            accepted: steps,
            refs: withUpdates(
              this.#theirs,
              steps.flatMap(({ updates }) => updates),
            ),
            raced: false,
          }
        : await this.#sender.send(steps, this.#theirs);
      this.#sent.push(...accepted);
      this.#theirs = refs;
      if (raced) {
        races++;
        await state.refresh();
      }
    }
    throw new Failure('it keeps changing under other pushes');
  }

  /** Content goes ahead of the commits that point at it, as forges demand. If it cannot, the commits still go. */
  async #carryLfs(facts: Facts, steps: readonly Step[], refills: boolean): Promise<void> {
    const { state, sends } = this.#options;
    const arrived = this.#taken.flatMap(({ to }) => to ?? []);
    const known = this.#taken.flatMap(({ from }) => from ?? []);
    if (state.dryRun || !(await noticeLfs(state.hub, arrived, known))) return;
    const theirs = [...ledgersOf(facts).peer].flatMap(([ref, { tip }]) =>
      tip && facts.hub.get(ref) === tip ? [tip] : [],
    );
    const tips = [...new Set([...theirs, ...steps.flatMap(({ to }) => to ?? [])])];
    if (String(tips.sort()) === this.#lfsDone) return;
    this.#lfsDone = String(tips);
    // The listing's session holds one of the host's places, which the content needs.
    this.#contact.link.close();
    await exchangeLfs({ hub: state.hub, peer: this.#contact.peer, refs: state.refs, tips, sends, refills }).then(
      () => this.#blocked.delete(LFS),
      (error) => this.#blocked.set(LFS, messageOf(error)),
    );
  }

  /** Plans, and does the hub's part until none is left. */
  async #take(): Promise<{ facts: Facts; decided: Plan }> {
    const { state, history, onTake } = this.#options;
    for (;;) {
      let last: { facts: Facts; decided: Plan } | undefined;
      const updates = await state.change(async (refs) => {
        const facts = await this.#facts(refs);
        last = { facts, decided: await history.run([refs, this.#theirs], (contains) => plan(facts, contains)) };
        return this.#contact.peer.direction === 'push' ? [] : last.decided.take.flatMap((step) => step.updates);
      });
      if (!last) throw new Error('no plan was made');
      if (updates.length === 0) return last;
      this.#taken.push(...last.decided.take);
      onTake();
    }
  }

  async #facts(ours: Refs): Promise<Facts> {
    const { peer } = this.#contact;
    const inScope = await carriedRefs(this.#options.state.hub, peer, ours, this.#theirs);
    for (const ref of [...ours.keys(), ...this.#theirs.keys()]) {
      if (ref.includes('\ufffd') && inScope(ref)) this.#blocked.set(ref, 'its name is not UTF-8');
    }
    const carries = (ref: string): boolean => inScope(ref) && !this.#blocked.has(ref) && !ref.includes('\ufffd');
    return { hub: ours, peer: this.#theirs, standing: standingOf(peer), carries, seen: this.#seen };
  }

  /** Ancestry can only be judged with the peer's objects at hand. */
  async #fetchMissing(): Promise<void> {
    const { state, history } = this.#options;
    const { link, peer } = this.#contact;
    for (let attempt = 1; ; attempt++) {
      const needed = await this.#needed();
      const oids = [...new Set([...needed.values()].flat())];
      if (oids.length === 0) return;
      let complete = (await this.#isMerelyBehind(needed)) || (await history.hasComplete(oids));
      let reason = 'it is shallow, and lacks part of the history';
      if (!complete) {
        // The peer may still have something that we erased, and be about to hand it back.
        if (tombstonesAmong(state.refs).length > 0) await eraseAgain(memoryOf(state.hub));
        await link.fetch(oids).catch((error) => {
          if (error instanceof Unreachable || peer.mirror) throw error;
          reason = messageOf(error);
        });
        this.#fetched = true;
        history.objectsArrived();
        complete = await hasComplete(state.hub, oids);
      }
      if (complete) return void oids.forEach((oid) => void this.#complete.add(oid));

      const before = this.#theirs;
      this.#theirs = await link.list();
      if (attempt < 3 && [...before].some(([ref, oid]) => this.#theirs.get(ref) !== oid)) continue;
      for (const [ref, own] of await this.#needed()) {
        if (!(await hasComplete(state.hub, own))) this.#blocked.set(ref, `cannot fetch it: ${reason}`);
      }
      return;
    }
  }

  /** The usual case after a push, which spares a process. */
  async #isMerelyBehind(needed: ReadonlyMap<string, readonly Oid[]>): Promise<boolean> {
    const { state, history, sends } = this.#options;
    const [[ref = '', [theirs, ...more] = []] = [], ...others] = needed;
    const ours = state.refs.get(ref);
    if (!sends || !ours || !theirs || more.length + others.length > 0) return false;
    return history.isBehind(theirs, ours);
  }

  /** The peer's objects that we may not have, by the ref that they belong to. */
  async #needed(): Promise<Map<string, Oid[]>> {
    const ours = this.#options.state.refs;
    const { hub, peer } = ledgersOf(await this.#facts(ours));
    const known = new Set([...ours.values(), ...this.#complete]);
    const relevant = [...peer].filter(([ref]) => this.#contact.peer.direction !== 'push' || hub.has(ref));
    const objects = relevant.map(([ref, { tip, records }]): [string, Oid[]] => {
      const news = [...records].filter(([id, { tombstone }]) => tombstone || !hub.get(ref)?.records.has(id));
      const oids = [tip, ...news.map(([, record]) => record.tombstone ?? record.tip)];
      return [ref, oids.filter((oid): oid is Oid => oid !== undefined && !known.has(oid))];
    });
    return new Map(objects.filter(([, oids]) => oids.length > 0));
  }

  async #tidyUp(facts: Facts, decided: Plan): Promise<void> {
    const { state, sends } = this.#options;
    const { peer } = this.#contact;
    const ledgers = ledgersOf(facts);
    const holdable = decided.diverged.filter(({ why }) => why !== 'name' || peer.direction !== 'push');
    await hold(state, peer.alias, sidesToHold(peer.alias, holdable, ledgers.hub, ledgers.peer));
    // A peer that is still to be refilled has to look the same to the next exchange.
    if (!peer.private && !decided.refills) await this.#remember(observe(ledgers.hub, ledgers.peer, this.#seen));

    const access = sends && peer.direction !== 'fetch' ? peerAccess(state.hub, peer) : undefined;
    if (!access) return;
    const branches = this.#sent.filter(
      ({ ref, how }) => ref.startsWith(HEADS) && (how === 'create' || how === 'delete'),
    );
    if (branches.length > 0) {
      const ourHead = await headRef(state.hub);
      const head = chooseHead(this.#theirs, ourHead);
      const isNew = head === ourHead && branches.some(({ ref }) => ref === head);
      if (head) await pointHead(access.shell, access.path, head, isNew ? 'always' : 'if-dangling');
    }
    if (peer.private) await eraseIfDue(access, this.#theirs, memoryOf(state.hub, peer.alias));
  }

  async #remember(seen: Seen): Promise<void> {
    const { state } = this.#options;
    if (!state.dryRun) await rememberSeen(memoryOf(state.hub, this.#contact.peer.alias), this.#seen, seen);
    this.#seen = seen;
  }
}

export function troubleOf(error: unknown): Trouble {
  return { unreachable: error instanceof Unreachable, message: messageOf(error), hints: hintsOf(error) };
}
