import { NO_REPOSITORY_ENV } from '../../../../shared/git/exec/environment.ts';
import { type Child, collectOutput, startProgram } from '../../../../shared/process/child.ts';
import { executableCommand } from '../../../../shared/process/installed-files.ts';
import { runDetached } from '../../../../shared/process/run.ts';
import { DebouncedTask } from '../debounced-task.ts';
import { log } from '../log.ts';
import type { BackupSettings } from '../settings.ts';

/** How often a running server repeats a backup that failed, and looks for changes that were made on its disk. */
const INTERVAL_MS = 5 * 60_000;

/** Starts a server's backups. They run in another process, so that no client waits for a host. */
export class BackupScheduler {
  readonly #dir: string;
  readonly #settings: BackupSettings;
  readonly #task = new DebouncedTask<'backup'>(
    () => 'the backup',
    () => this.#run(),
  );
  #child: Child | undefined;

  constructor(dir: string, settings: BackupSettings) {
    this.#dir = dir;
    this.#settings = settings;
  }

  /** Schedules a backup, if there is a host to send it to. */
  request(): void {
    if (this.#settings.hosts.length > 0) this.#task.request('backup');
  }

  /** Schedules a backup now, and again at intervals. */
  start(): void {
    this.request();
    setInterval(() => this.request(), INTERVAL_MS).unref();
  }

  /** Leaves an unfinished backup to a process that outlives the server. */
  async stop(): Promise<void> {
    this.#child?.detach();
    if (this.#task.stop().length > 0) await runDetached(...this.#command(), { cwd: '/', env: NO_REPOSITORY_ENV });
  }

  async #run(): Promise<void> {
    this.#child = await startProgram(...this.#command(), { env: NO_REPOSITORY_ENV });
    const { code, stderr } = await collectOutput(this.#child);
    this.#child = undefined;
    if (code !== 0) log(`the backup is not complete: ${stderr.trim().replace(/\n/g, '; ')}`);
  }

  /** The settings are passed on, since `server.ini` may have been edited after the server read it. */
  #command(): [program: string, args: string[]] {
    const [node, script] = executableCommand('git-pr');
    return [node, [script, 'hook', 'backup', this.#dir, JSON.stringify(this.#settings)]];
  }
}
