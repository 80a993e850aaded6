import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { relayInBackground } from '../../../shared/after-change/background-relay.ts';
import { messageOf } from '../../../shared/errors/failure.ts';
import { NO_REPOSITORY } from '../../../shared/git/environment.ts';
import { runMaintenance } from '../../../shared/git/objects.ts';
import { packRefs } from '../../../shared/git/ref-watch.ts';
import { finish, start } from '../../../shared/process/child.ts';
import { executable } from '../../../shared/process/self.ts';
import type { RequestIndex } from '../../../shared/requests/request-index.ts';
import { log } from './log.ts';

/** Lets a burst of changes be served as one. */
const PAUSE_MS = 200;
/** Every command reads the loose refs, so they are kept few. */
export const MOST_LOOSE_REFS = 64;

/** What follows a change without making its client wait: packing refs, saving the index, and relaying to peers. */
export class Upkeep {
  readonly #tidying = new Chore(nameOf, tidy);
  readonly #relaying = new Chore(nameOf, relay);

  changed(catalog: RequestIndex): void {
    if (catalog.looseRefs >= MOST_LOOSE_REFS) this.#tidying.request(catalog);
    if (catalog.hub.peers.length > 0) this.#relaying.request(catalog);
  }

  /** A peer may be slow, so what it still lacks is left to a process that outlives the server. */
  async stop(): Promise<void> {
    this.#tidying.stop();
    for (const { hub } of this.#relaying.stop()) await relayInBackground(hub);
  }
}

/** Work that runs once at a time for a subject, and once more if it was asked for meanwhile. */
export class Chore<Subject> {
  readonly #describe: (subject: Subject) => string;
  readonly #work: (subject: Subject) => Promise<void>;
  readonly #wanted = new Set<Subject>();
  readonly #running = new Set<Subject>();
  readonly #stopping = new AbortController();

  constructor(describe: (subject: Subject) => string, work: (subject: Subject) => Promise<void>) {
    this.#describe = describe;
    this.#work = work;
    setMaxListeners(0, this.#stopping.signal);
  }

  request(subject: Subject): void {
    this.#wanted.add(subject);
    if (!this.#running.has(subject)) void this.#run(subject);
  }

  /** Returns those for which it is not finished. No pause keeps the process alive after this. */
  stop(): Subject[] {
    this.#wanted.clear();
    this.#stopping.abort();
    return [...this.#running];
  }

  async #run(subject: Subject): Promise<void> {
    this.#running.add(subject);
    do {
      await sleep(PAUSE_MS, undefined, { signal: this.#stopping.signal }).catch(() => undefined);
      if (!this.#wanted.delete(subject)) break;
      await this.#work(subject).catch((error) =>
        log(`upkeep of ${this.#describe(subject)} failed: ${messageOf(error)}`),
      );
    } while (this.#wanted.has(subject));
    this.#running.delete(subject);
  }
}

function nameOf({ hub }: RequestIndex): string {
  return `'${hub.name}'`;
}

async function tidy(catalog: RequestIndex): Promise<void> {
  if (catalog.looseRefs < MOST_LOOSE_REFS) return;
  await packRefs(catalog.hub);
  await catalog.refresh();
  await catalog.save();
  await runMaintenance(catalog.hub);
}

/** In a process of its own, as after a push, so that a peer's trouble cannot become the server's. */
async function relay({ hub }: RequestIndex): Promise<void> {
  const [node, script] = executable('git-relay');
  const env = { ...NO_REPOSITORY, GIT_DIR: hub.gitDir };
  const { code, stdout, stderr } = await finish(await start(node, [script, 'hook', 'post-receive', '--wait'], { env }));
  if (code !== 0) log(`relaying '${hub.name}' is not complete: ${(stdout || stderr).trim().replace(/\n/g, '; ')}`);
}
