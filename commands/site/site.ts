import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { version } from '../../package.json';
import { messageOf } from '../../shared/errors/failure.ts';
import { withTilde } from '../../shared/files/paths.ts';
import { ObjectReader } from '../../shared/git/batch.ts';
import { repositoryFolder } from '../../shared/site/addresses.ts';
import type { SiteOptions } from '../../shared/site/queue.ts';
import { type Release, takeLock } from '../../shared/store/lock.ts';
import { newerFormatError } from '../../shared/store/version.ts';
import { digest } from '../../shared/text/hash.ts';
import { commitReader, readHistory, readNames } from './history.ts';
import type { Frame } from './html/layout.ts';
import { notePath, readNote, Summary } from './notes.ts';
import { OutputFolder, STATE } from './output/folder.ts';
import { Part, type Tally } from './output/part.ts';
import { publishCommits } from './pages/commits.ts';
import { isFile } from './pages/content.ts';
import { publishFiles } from './pages/files.ts';
import { publishHome } from './pages/home.ts';
import { publishCommitsFeed, publishLogs } from './pages/log.ts';
import { type Member, publishTop } from './pages/top.ts';
import type { Project } from './project.ts';
import { listRequests } from './requests/listed.ts';
import { publishRequests } from './requests/publish.ts';
import { profileOf, type Source } from './source.ts';
import { readTree } from './tree.ts';

const VERSION = 1;
const FACTS = `${STATE}/site.json`;
const Stored = v.object({ version: v.number(), url: v.optional(v.string()), title: v.optional(v.string()) });

/** An output folder that is locked for one build. */
export class Site {
  readonly tally: Tally = { written: 0, removed: 0, foreign: [] };
  /** What had to be left out, or as it was. */
  readonly troubles: string[] = [];
  readonly folder: OutputFolder;
  readonly release: Release;
  #frame: Frame = { title: '', url: undefined };

  private constructor(folder: OutputFolder, release: Release) {
    this.folder = folder;
    this.release = release;
  }

  /** Nothing if another build has it for longer than `patienceMs`. */
  static async lock(out: string, patienceMs: number): Promise<Site | undefined> {
    const folder = new OutputFolder(out);
    const release = await takeLock([join(folder.root, STATE, 'build')], patienceMs);
    return release && new Site(folder, release);
  }

  get url(): string | undefined {
    return this.#frame.url;
  }

  /** With `inherit`, what is not given stays as the last build had it. */
  begin(facts: Pick<SiteOptions, 'url' | 'title'>, inherit: boolean): void {
    const found = readNote(this.folder, FACTS, v.object({ version: v.number() }))?.version ?? VERSION;
    if (found > VERSION) throw newerFormatError(`the site in '${withTilde(this.folder.root)}'`, String(found));
    const earlier = inherit ? readNote(this.folder, FACTS, Stored) : undefined;
    const [url, title] = [facts.url ?? earlier?.url, facts.title ?? earlier?.title];
    this.#frame = { url, title: title ?? 'Repositories' };
    this.folder.tidy();
    const text = `${JSON.stringify({ version: VERSION, url, title })}\n`;
    if (this.folder.read(FACTS)?.toString() !== text) this.folder.replace(FACTS, text);
  }

  /** A repository that cannot be read keeps the pages that it has, and stops no other. Returns whether it could. */
  async publish(source: Source, serverAddress?: string): Promise<boolean> {
    const folder = repositoryFolder(source.name);
    const frame = { ...this.#frame, repository: { name: source.name, folder } };
    const objects = new ObjectReader(source);
    const trouble = (message: string): void => void this.troubles.push(`${source.name}: ${message}`);
    const part = this.#part(homeOf(source.name), frame);
    try {
      const profile = profileOf(source, serverAddress);
      const tips = await readNames(source, objects);
      const reading = [
        readHistory(source, tips),
        readTree(source, tips.head?.commit, folder),
        listRequests({ source, profile, part, trouble }, tips),
      ] as const;
      // None may still be at work when another's failure ends the build.
      await Promise.allSettled(reading);
      const [history, tree, requests] = await Promise.all(reading);
      if (tree.cut) trouble('it has too many files, or too deep ones, to show them all');
      const names = tree.nodes.get('.mailmap');
      const mailmap = names && isFile(names) ? names.oid : undefined;
      const project: Project = {
        ...{ source, folder, frame, part, objects, history, tree, mailmap, trouble },
        ...{ profile, commits: commitReader(source, history, mailmap) },
      };
      // A page is written before those that link to it.
      await publishCommits(project);
      await publishFiles(project);
      await publishLogs(project);
      await publishHome(project, await publishRequests(project, requests), await publishCommitsFeed(project));
      await part.finish();
      return true;
    } catch (error) {
      trouble(`its pages are not up to date: ${messageOf(error)}`);
      return false;
    } finally {
      objects.close();
      part.close();
    }
  }

  /** Takes a repository's pages down. */
  async remove(name: string): Promise<void> {
    await this.#part(homeOf(name), this.#frame).finish();
  }

  async removeAllBut(names: readonly string[]): Promise<void> {
    const wanted = new Set(names.map(homeOf));
    for (const home of this.#homes()) if (!wanted.has(home)) await this.#part(home, this.#frame).finish();
  }

  /** Also one whose first build never ended. */
  has(name: string): boolean {
    return this.#homes().includes(homeOf(name));
  }

  /** Brings the pages at the top in line with the repositories that the site now has, and returns those. */
  async finish(): Promise<Member[]> {
    const members = this.#homes()
      .flatMap((home) => {
        const summary = readNote(this.folder, notePath(home, 'summary'), Summary);
        return summary ? { ...summary, home } : [];
      })
      .sort((a, b) => (a.name.toLowerCase() < b.name.toLowerCase() ? -1 : 1));
    const part = this.#part(`${STATE}/top`, this.#frame);
    try {
      await publishTop({ part, frame: this.#frame }, this.folder, members);
      await part.finish();
    } finally {
      part.close();
    }
    for (const path of this.tally.foreign.slice(0, 10))
      this.troubles.push(`'${path}' is not what git site wrote there, and was left alone`);
    if (this.tally.foreign.length > 10) this.troubles.push(`so were ${this.tally.foreign.length - 10} more files`);
    return members;
  }

  /** Another build of git-site may make other pages from the same repository. */
  #part(home: string, frame: Frame): Part {
    const installed = statSync(process.argv[1] ?? '.').ctimeMs;
    return new Part(this.folder, home, JSON.stringify([version, installed, frame]), this.tally);
  }

  #homes(): string[] {
    const names = readdirSync(join(this.folder.root, STATE)).filter((name) => /^[0-9a-f]{16}$/.test(name));
    return names.map((name) => `${STATE}/${name}`);
  }
}

/** Names that differ in letter case alone would share their files on some systems, so they share a ledger. */
function homeOf(name: string): string {
  return `${STATE}/${digest(name.toLowerCase(), 16)}`;
}
