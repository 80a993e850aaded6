import { join } from 'node:path';
import { getSetting } from '../config/settings.ts';
import { Failure } from '../errors/failure.ts';
import type { SshHost } from '../git/config/parse-url.ts';
import type { Repository } from '../git/exec/run.ts';
import { joinLines } from '../git/exec/stdin-input.ts';
import { runScript, runScriptHere } from '../git/host-scripts/run-scripts.ts';
import lfsListScript from '../git/host-scripts/sh/lfs-list.sh?raw';
import type { Child } from '../process/child.ts';
import type { SshOptions } from '../ssh/command.ts';
import { shellOn } from '../ssh/connect.ts';
import { pipeScripts, startScript } from '../ssh/pipe.ts';
import { STALL_FACTOR } from '../transport/link.ts';
import { addLfsObjects, lfsFolder, lfsRelativePath } from './hub-store.ts';

/** The LFS objects of another repository, reached through a shell. Its machine needs tar, but not git-lfs. */
export interface LfsStore {
  /** The objects that the repository has. */
  readonly ids: ReadonlySet<string>;
  /** The folder in which that repository stores new objects. */
  readonly folder: string;
  /** The objects in `folder`. A working repository may have more, under an earlier `lfs.storage`. */
  readonly idsInFolder: ReadonlySet<string>;
  /** Copies objects into the hub, and returns the ids that arrived. A file that does not match its id is left out. */
  copyToHub(ids: readonly string[]): Promise<string[]>;
  /** Copies objects from the hub, replacing any file of the same name. */
  copyFromHub(ids: readonly string[]): Promise<void>;
}

/** A repository whose LFS store we open, on this machine or on `host`. */
export interface LfsStoreLocation extends SshOptions {
  readonly host?: SshHost | undefined;
  readonly path: string;
  /** For a peer, only its own config may set `lfs.storage`. For a working repository, the user's config may too. */
  readonly isPeer?: boolean;
}

interface ListedStore {
  readonly folder: string;
  readonly exists: boolean;
  readonly ids: ReadonlySet<string>;
}

/** busybox's tar cannot read a list of files, so they go on its command line. This many fit on any system. */
const FILES_PER_ARCHIVE = 1000;

/** Removes the temporary folders that killed transfers left beside the store `$0` a week or more ago. */
const REMOVE_OLD_FOLDERS = 'find "$0/.." -maxdepth 1 -name "incoming-*" -mtime +6 -exec rm -rf {} + || true';
/** Reads the rest of the input. tar stops at the archive's end mark, and exiting then would break the sender's pipe. */
const DRAIN = 'cat >/dev/null';
/**
 * Unpacks an archive into a temporary folder, and moves the files into the store `$0` once all are on disk. If `sync`
 * takes no file names on that system, it flushes everything.
 */
const RECEIVE = [
  'set -e',
  'unset TAR_OPTIONS',
  'flush() { sync "$@" 2>/dev/null || sync || true; }',
  'mkdir -p "$0"',
  REMOVE_OLD_FOLDERS,
  't=$(mktemp -d "$0/../incoming-XXXXXX")',
  'trap "rm -rf \\"\\$t\\"" EXIT',
  'echo',
  'tar -xof - -C "$t"',
  DRAIN,
  'cd "$t"',
  'set -- */*/*',
  'folders=$(echo */* *)',
  'flush "$@"',
  'cd "$0"',
  'mkdir -p $folders',
  'for f; do mv -f "$t/$f" "$f"; done',
  'flush $folders . .. ../..',
].join('; ');
const SEND = 'unset TAR_OPTIONS; cd "$0" && echo && exec tar -chf - $(cat)';
const UNPACK = `unset TAR_OPTIONS; ${REMOVE_OLD_FOLDERS}; tar -xof - -C "$0" && ${DRAIN}`;

/** Whether git-lfs has ever stored content for this working repository. */
export async function hasLfsStore(location: LfsStoreLocation): Promise<boolean> {
  return (await listStores(location, 'probe', [])).some((store) => store.exists);
}

/** Lists a repository's LFS objects. It first erases the `forgotten` ones, unless the store may be shared. */
export async function openLfsStore(
  hub: Repository,
  location: LfsStoreLocation,
  forgotten: readonly string[] = [],
): Promise<LfsStore> {
  const { host } = location;
  const stores = await listStores(location, location.isPeer ? 'peer' : 'source', forgotten);
  const [main] = stores;
  if (!main) throw new Failure(`cannot tell where '${location.path}' keeps its LFS content`);
  const startLocally = (script: string, folder: string): Promise<Child> =>
    startScript(undefined, location, script, folder);
  const startAtStore = (script: string, folder: string): Promise<Child> => startScript(host, location, script, folder);
  const transfer = (from: Child, to: Child, ids: readonly string[]): Promise<void> => {
    from.stdin.end(joinLines(ids.map(lfsRelativePath)));
    return pipeScripts(from, to, STALL_FACTOR * getSetting(location.config, 'timeout'));
  };

  return {
    ids: new Set(stores.flatMap((store) => [...store.ids])),
    folder: main.folder,
    idsInFolder: main.ids,
    async copyFromHub(ids) {
      for (const batch of inBatches(ids)) {
        const receiver = await startAtStore(RECEIVE, main.folder);
        await transfer(await startLocally(SEND, join(lfsFolder(hub), 'objects')), receiver, batch);
      }
    },
    async copyToHub(ids) {
      const arrived = new Set<string>();
      for (const store of stores) {
        for (const batch of inBatches(ids.filter((id) => store.ids.has(id) && !arrived.has(id)))) {
          const unpack = async (incoming: string): Promise<string> => {
            await transfer(await startAtStore(SEND, store.folder), await startLocally(UNPACK, incoming), batch);
            return incoming;
          };
          for (const id of await addLfsObjects(hub, batch, unpack)) arrived.add(id);
        }
      }
      return [...arrived];
    },
  };
}

async function listStores(
  location: LfsStoreLocation,
  role: 'peer' | 'source' | 'probe',
  forgotten: readonly string[],
): Promise<ListedStore[]> {
  const shell = location.host ? shellOn(location.host, location) : runScriptHere;
  const listing = await runScript(shell, lfsListScript, [location.path, role, ...forgotten.map(lfsRelativePath)]);
  return listing
    .split(/^store /m)
    .slice(1)
    .map((section) => ({
      folder: section.slice(0, section.indexOf('\n')),
      exists: /\nexists\n/.test(section),
      ids: new Set(section.match(/(?<=^\.\/..\/..\/)[0-9a-f]{64}$/gm)),
    }));
}

function* inBatches(ids: readonly string[]): Generator<readonly string[]> {
  for (let first = 0; first < ids.length; first += FILES_PER_ARCHIVE) yield ids.slice(first, first + FILES_PER_ARCHIVE);
}
