import { statSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { version } from '../../package.json';
import { getSettingText } from '../../shared/config/settings.ts';
import { messageOf } from '../../shared/errors/failure.ts';
import { abbreviateHome } from '../../shared/files/paths.ts';
import { GitFailure } from '../../shared/git/exec/run.ts';
import { existingObjects } from '../../shared/git/objects/object-store.ts';
import { repositoryFolder } from '../../shared/site/page-folders.ts';
import { type ReleaseLock, takeLock } from '../../shared/store/lock.ts';
import { refuseNewerVersion, versionOf } from '../../shared/store/version.ts';
import { OutputFolder, STATE_ROOT } from './cache/output-folder.ts';
import { type BuildTotals, PageCache } from './cache/page-cache.ts';
import { type RepositorySummary, readStateFile } from './cache/state-files.ts';
import {
  findOtherSpelling,
  listPublishedCommits,
  listStateFolders,
  readSummary,
  stateFolderOf,
  TOP_LEVEL_STATE_FOLDER,
} from './cache/state-folders.ts';
import { repairHint } from './load/missing-objects.ts';
import { loadPublishingOptions, type PublishingOptions } from './load/publishing-options.ts';
import { loadSiteRepositories } from './load/site-repositories.ts';
import type { SiteSource } from './load/sources.ts';
import type { Theme } from './load/theme.ts';
import { PageWriter } from './pages/page-writer.ts';
import { writeRepositoryPages } from './pages/repository.ts';
import { writeTopLevelPages } from './pages/top-level.ts';
import { cloneFolder } from './paths.ts';
import type { SiteFrame } from './render/layout.ts';

/** The format version of everything in the state folder. */
const STATE_VERSION = 1;
const SETTINGS_PATH = `${STATE_ROOT}/site.json`;
const StoredSiteSettings = v.object({
  version: v.number(),
  url: v.optional(v.string()),
  title: v.optional(v.string()),
  clone: v.optional(v.boolean()),
  archives: v.optional(v.number()),
  browse: v.optional(v.array(v.string())),
});
/** Where the CSS of the theme is kept, for later builds that inherit it. */
const THEME_PATHS = { logo: `${STATE_ROOT}/logo.css.txt`, style: `${STATE_ROOT}/style.css.txt` } as const;

/** What a build is told about the whole site. The theme is given as CSS. */
export interface SiteSettings extends Partial<PublishingOptions>, Theme {
  readonly url?: string | undefined;
  readonly title?: string | undefined;
}

const MAX_FOREIGN_PATHS_NAMED = 10;

/** One build of a site, which holds the lock on its folder. Call `begin`, publish or remove repositories, and `finish`. */
export class SiteBuilder {
  readonly totals: BuildTotals = { written: 0, removed: 0, foreignPaths: [] };
  /** What the build had to leave out, or could not update. */
  readonly warnings: string[] = [];
  /** What the site's owner should know, although nothing went wrong. */
  readonly notices: string[] = [];
  readonly releaseLock: ReleaseLock;
  /** How many builds may try to complete a page that times out. By default, every build does. */
  maxAttempts = Number.POSITIVE_INFINITY;
  readonly #output: OutputFolder;
  #frame: SiteFrame = { title: '', url: undefined };
  #givenOptions: Partial<PublishingOptions> = {};
  #themeCss = '';

  private constructor(output: OutputFolder, releaseLock: ReleaseLock) {
    this.#output = output;
    this.releaseLock = releaseLock;
  }

  /** Locks a site's folder. Returns undefined if another build still holds the lock after `timeoutMs`. */
  static async lock(folder: string, timeoutMs: number): Promise<SiteBuilder | undefined> {
    const output = new OutputFolder(folder);
    const releaseLock = await takeLock([join(output.root, STATE_ROOT, 'build')], timeoutMs);
    return releaseLock && new SiteBuilder(output, releaseLock);
  }

  get url(): string | undefined {
    return this.#frame.url;
  }

  /** Sets and stores the site's settings. With `inherit`, one that is not given stays as the last build had it. */
  begin(settings: SiteSettings, { inherit }: { readonly inherit: boolean }): void {
    const stored = readStateFile(this.#output, SETTINGS_PATH, v.unknown());
    refuseNewerVersion(`the site in '${abbreviateHome(this.#output.root)}'`, versionOf(stored), STATE_VERSION);
    const inherited = inherit && v.is(StoredSiteSettings, stored) ? stored : undefined;
    const url = settings.url ?? inherited?.url;
    const title = settings.title ?? inherited?.title;
    this.#frame = { url, title: title ?? 'Repositories' };

    const clone = settings.clone ?? inherited?.clone;
    const archives = settings.archives ?? inherited?.archives;
    const browse = settings.browse ?? inherited?.browse;
    this.#givenOptions = { clone, archives, browse };

    this.#output.removeTemporaryFiles();
    // Only a refusal to be cloned is stored, and it outlasts a `--clone` for some of the site's repositories.
    const json = JSON.stringify({
      version: STATE_VERSION,
      url,
      title,
      clone: clone === false || inherited?.clone === false ? false : undefined,
      archives,
      browse,
    });
    this.#storeSetting(SETTINGS_PATH, `${json}\n`);
    this.#themeCss = '';
    for (const part of ['logo', 'style'] as const) {
      const css = settings[part] ?? (inherit ? this.#output.read(THEME_PATHS[part])?.toString() : undefined) ?? '';
      this.#storeSetting(THEME_PATHS[part], css);
      this.#themeCss += css;
    }
  }

  /** Writes a file of the state folder if it differs, or removes it if `text` is empty. */
  #storeSetting(path: string, text: string): void {
    if ((this.#output.read(path)?.toString() ?? '') === text) return;
    if (text === '') this.#output.remove(path);
    else this.#output.writeAtomically(path, text);
  }

  /**
   * Brings a repository's pages up to date, and returns whether that worked. A repository that cannot be read gets a
   * warning and keeps the pages that it has. `serverAddress` is given for a patch server's own site.
   */
  async publish(source: SiteSource, serverAddress?: string): Promise<boolean> {
    const warn = (message: string): void => {
      const warning = `${source.name}: ${message}`;
      if (!this.warnings.includes(warning)) this.warnings.push(warning);
    };
    const otherSpelling = this.#output.ignoresLetterCase() ? findOtherSpelling(this.#output, source.name) : undefined;
    if (otherSpelling !== undefined) {
      warn(
        `not published: this disk ignores letter case, so it would share a folder with '${otherSpelling}'; ` +
          `rename one of them, or run 'git site rm ${otherSpelling}'`,
      );
      return false;
    }
    const frame = { ...this.#frame, repository: { name: source.name, folder: repositoryFolder(source.name) } };
    const cache = this.#openCache(stateFolderOf(this.#output, source.name), frame, warn);
    // A patch server lets anybody clone its public repositories over SSH already.
    const announcesClone = serverAddress === undefined && this.#wouldGainCloneByDefault(source);
    try {
      const options = loadPublishingOptions(source, this.#givenOptions);
      const { workFolder } = this.#output;
      await writeRepositoryPages(new PageWriter(cache, frame), { source, options, workFolder, serverAddress, warn });
      await cache.finish();
      return true;
    } catch (error) {
      const isDamaged =
        error instanceof GitFailure && /missing|corrupt|bad object|unable to (read|unpack)/.test(error.stderr);
      warn(`its pages are not up to date: ${messageOf(error)}${isDamaged ? `; ${repairHint(source)}` : ''}`);
      return false;
    } finally {
      cache.close();
      this.#output.removeTemporaryFiles();
      if (announcesClone && this.#hasClone(source.name))
        this.notices.push(
          `${source.name}: it can now be cloned from the site, and unlike the pages, a clone has the mail addresses in commits; ` +
            'to withdraw it, set relay.siteClone to false and build again',
        );
    }
  }

  /** Checks whether the site shows a repository's commits without a clone, and nobody has asked for one. */
  #wouldGainCloneByDefault({ name, config }: SiteSource): boolean {
    if (this.#givenOptions.clone !== undefined || getSettingText(config, 'siteClone').source !== 'default')
      return false;
    return !this.#hasClone(name) && (readSummary(this.#output, stateFolderOf(this.#output, name))?.commits ?? 0) > 0;
  }

  #hasClone(name: string): boolean {
    return this.#output.stat(`${cloneFolder(name)}info/refs`) !== undefined;
  }

  /** Checks whether the site has a repository, even one whose first build never finished. */
  has(name: string): boolean {
    return this.#output.stat(stateFolderOf(this.#output, name)) !== undefined;
  }

  /** Gives each source its former name if the site has it under that name, as the pages of its commits show. */
  async keepPublishedNames(sources: readonly SiteSource[]): Promise<SiteSource[]> {
    const takenNames = new Set(sources.map(({ name }) => name));
    const named: SiteSource[] = [];
    for (const source of sources) {
      const { name, formerName } = source;
      const keepsFormerName =
        formerName !== undefined &&
        !takenNames.has(formerName) &&
        !this.has(name) &&
        this.has(formerName) &&
        (await existingObjects(source, listPublishedCommits(this.#output, formerName))).length > 0;
      if (keepsFormerName) takenNames.add(formerName);
      named.push(keepsFormerName ? { ...source, name: formerName } : source);
    }
    return named;
  }

  /** Removes a repository's pages. */
  async remove(name: string): Promise<void> {
    await this.#removeFilesOf(stateFolderOf(this.#output, name));
    const clone = cloneFolder(name);
    if (this.#hasClone(name) && !this.#output.stat(`${clone}config`))
      this.warnings.push(`'${clone}' can still be cloned, since no build has a record of it; delete it`);
  }

  /** Removes the pages of every repository that is not named. */
  async removeAllExcept(names: readonly string[]): Promise<void> {
    const kept = new Set(names.map((name) => stateFolderOf(this.#output, name)));
    for (const stateFolder of listStateFolders(this.#output)) {
      if (!kept.has(stateFolder)) await this.#removeFilesOf(stateFolder);
    }
  }

  /** Updates the top-level pages for the repositories that the site now has, and returns those repositories. */
  async finish(): Promise<RepositorySummary[]> {
    const repositories = loadSiteRepositories(this.#output);
    const cache = this.#openCache(TOP_LEVEL_STATE_FOLDER);
    try {
      await writeTopLevelPages(new PageWriter(cache, this.#frame), repositories, this.#themeCss);
      await cache.finish();
    } finally {
      cache.close();
    }
    this.#warnOfForeignFiles();
    return repositories.map(({ summary }) => summary);
  }

  #warnOfForeignFiles(): void {
    const { foreignPaths } = this.totals;
    for (const path of foreignPaths.slice(0, MAX_FOREIGN_PATHS_NAMED))
      this.warnings.push(`'${path}' is not what git site wrote there, and was left alone`);
    const unnamed = foreignPaths.length - MAX_FOREIGN_PATHS_NAMED;
    if (unnamed > 0) this.warnings.push(`${unnamed} more such files were left alone`);
  }

  /** Removes all files recorded in a state folder: `finish` deletes each file that this build did not write or keep. */
  async #removeFilesOf(stateFolder: string): Promise<void> {
    await this.#openCache(stateFolder).finish();
  }

  #openCache(
    stateFolder: string,
    frame = this.#frame,
    warn = (message: string): unknown => this.warnings.push(message),
  ): PageCache {
    // Another installation of git-site may render the same data differently, even with the same version number.
    const installedAt = statSync(process.argv[1] ?? '.').ctimeMs;
    const commonKey = [version, installedAt, frame];
    return new PageCache({
      output: this.#output,
      stateFolder,
      commonKey,
      totals: this.totals,
      maxAttempts: this.maxAttempts,
      warn,
    });
  }
}
