/** Answers a question that comes up only while a file is being made, such as where a link in a README leads. */
export type Lookup<Answer> = (name: string) => Answer;

/** What decides whether a file is up to date, without loading the file's data. */
export interface CacheKey<Answer = unknown> {
  /** A JSON value that changes whenever the data would, such as the id of a blob. */
  readonly key: unknown;
  /** The names that `load` looks up are recorded, and the file is made again when one of the answers changes. */
  readonly lookup?: Lookup<Answer>;
  /** Other files that `load` makes. They are kept along with this file, which is made again if one of them must be. */
  readonly relatedPaths?: readonly string[];
}

/** What the cache passes to the functions that load and render one file. */
export interface FileTask<Answer = unknown> {
  /** Calls the key's `lookup`, and records the name. */
  readonly lookup: Lookup<Answer>;
  /** Reports a warning, and has the next build make the file again. The file is still written. */
  markIncomplete(warning: string): void;
}

/** A cheap key, and the function that loads the data if the key shows that the file is out of date. */
export interface DeferredLoad<Data, Answer> extends CacheKey<Answer> {
  load(task: FileTask<Answer>): Data | Promise<Data>;
}

/** Data that has not been loaded yet. `deferred` creates one. */
export class Deferred<Data> {
  readonly source: DeferredLoad<Data, unknown>;

  constructor(source: DeferredLoad<Data, unknown>) {
    this.source = source;
  }
}

/** Stands in for a file's data where loading is costly. The key must cover everything that `load` returns. */
export function deferred<Data, Answer = undefined>(source: DeferredLoad<Data, Answer>): Deferred<Data> {
  return new Deferred(source);
}

/** Returns a function that calls `load` at most once, for data that several files may need. */
export function loadOnce<Data>(load: () => Promise<Data>): () => Promise<Data> {
  let result: Promise<Data> | undefined;
  return () => {
    result ??= load();
    return result;
  };
}
