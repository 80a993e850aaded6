import { createReadStream, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setting } from '../config/settings.ts';
import { Failure } from '../errors/failure.ts';
import { lines } from '../git/objects.ts';
import { type Repository, reasonIn } from '../git/run.ts';
import lfsListScript from '../git/scripts/lfs-list.sh?raw';
import { runScript, runScriptHere } from '../git/scripts.ts';
import type { SshHost } from '../git/url.ts';
import { type Child, start } from '../process/child.ts';
import { streamed } from '../process/memory.ts';
import { quote } from '../process/quote.ts';
import { unlessSilent } from '../process/silence.ts';
import type { Dial } from '../ssh/command.ts';
import { connect, shellOn } from '../ssh/connect.ts';
import { sha256 } from '../store/files.ts';
import { STALL_FACTOR } from '../transport/link.ts';

/** The LFS content of a repository where we have a shell. It needs tar there, and no git-lfs. */
export interface Shelf {
  readonly ids: ReadonlySet<string>;
  /** Copies content into the hub. What does not match its id is left out. */
  take(ids: readonly string[]): Promise<void>;
  give(ids: readonly string[]): Promise<void>;
}

export interface ShelfPlace extends Dial {
  readonly host?: SshHost | undefined;
  readonly path: string;
}

/** Removes what transfers that were killed long ago left beside `$0`. */
const SWEEP = 'find "$0/.." -maxdepth 1 -name "incoming-*" -mtime +6 -exec rm -rf {} + || true';
/** Files arrive in a folder of their own, and move into place only when all of them are whole. */
const RECEIVE = `set -e; mkdir -p "$0"; ${SWEEP}; t=$(mktemp -d "$0/../incoming-XXXXXX"); trap "rm -rf \\"\\$t\\"" EXIT; echo; tar -xof - -C "$t"; cd "$t"; for f in */*/*; do mkdir -p "$0/$(dirname "$f")"; mv -f "$f" "$0/$f"; done`;
const SEND = 'cd "$0" && echo && exec tar -cf - -T -';

export function lfsFile(hub: Repository, id: string): string {
  return join(hub.gitDir, 'lfs', 'objects', nameOf(id));
}

/** Looks at a shelf, after removing from it the content that has been forgotten. */
export async function openShelf(hub: Repository, place: ShelfPlace, forgotten: readonly string[] = []): Promise<Shelf> {
  const { host } = place;
  const listing = await runScript(host ? shellOn(host, place) : runScriptHere, lfsListScript, [
    place.path,
    ...forgotten.map(nameOf),
  ]);
  const store = /^store (.+)$/m.exec(listing)?.[1] ?? '';
  const here = (script: string, folder: string): Promise<Child> =>
    start('sh', ['-c', script, folder], { env: { COPYFILE_DISABLE: '1' } });
  const there = (script: string): Promise<Child> =>
    host ? connect(host, `sh -c ${quote(script)} ${quote(store)}`, place) : here(script, store);
  const carry = (from: Child, to: Child, ids: readonly string[]): Promise<void> =>
    pump(from, to, ids, STALL_FACTOR * setting(place.config, 'timeout'));

  return {
    ids: new Set(listing.match(/(?<=^\.\/..\/..\/)[0-9a-f]{64}$/gm)),
    async give(ids) {
      if (ids.length === 0) return;
      const receiver = await there(RECEIVE);
      await carry(await here(SEND, join(hub.gitDir, 'lfs', 'objects')), receiver, ids);
    },
    async take(ids) {
      if (ids.length === 0) return;
      mkdirSync(join(hub.gitDir, 'lfs'), { recursive: true });
      const scratch = mkdtempSync(join(hub.gitDir, 'lfs', 'incoming-'));
      try {
        const sender = await there(SEND);
        await carry(sender, await here(`${SWEEP}; exec tar -xof - -C "$0"`, scratch), ids);
        for (const id of ids) await shelveIfSound(join(scratch, nameOf(id)), lfsFile(hub, id), id);
      } finally {
        rmSync(scratch, { recursive: true, force: true });
      }
    },
  };
}

async function pump(from: Child, to: Child, ids: readonly string[], patience: number): Promise<void> {
  const giveUp = (): void => {
    from.kill();
    to.kill();
  };
  from.stdin.end(lines(ids.map(nameOf)));
  to.stdout.resume();
  await unlessSilent(patience, giveUp, async ({ heard, extend }) => {
    // What ssh has buffered still has to drain, and the other side to flush it.
    extend(patience);
    // The sender announces itself with an empty line, which is no part of the archive.
    let greeting = 1;
    async function* archive(): AsyncGenerator<Buffer> {
      for await (const chunk of from.stdout) {
        heard();
        streamed(chunk.length);
        yield chunk.subarray(greeting);
        greeting = 0;
      }
    }
    await pipeline(archive, to.stdin).catch(() => from.kill());
    for (const child of [to, from]) if ((await child.exited) !== 0) throw new Failure(reasonIn(child.errors()));
  });
}

async function shelveIfSound(file: string, destination: string, id: string): Promise<void> {
  if (!existsSync(file)) return;
  const hash = sha256();
  for await (const chunk of createReadStream(file)) {
    streamed(chunk.length);
    hash.update(chunk);
  }
  if (hash.digest('hex') !== id) return;
  const { open } = await import('node:fs/promises');
  const handle = await open(file, 'r');
  await handle.sync().finally(() => handle.close());
  mkdirSync(dirname(destination), { recursive: true });
  renameSync(file, destination);
}

function nameOf(id: string): string {
  return `${id.slice(0, 2)}/${id.slice(2, 4)}/${id}`;
}
