import { getSetting } from '../../../shared/config/settings.ts';
import type { SiteSource } from './sources.ts';

/** What a site offers of a repository, besides the pages that it always has. */
export interface PublishingOptions {
  /** Whether it can be cloned from the site. */
  readonly clone: boolean;
  /** How many of the latest tags have an archive. */
  readonly archives: number;
  /** Patterns for the branches and tags whose files can be browsed, besides the default branch and the latest tag. */
  readonly browse: readonly string[];
}

/** Returns a repository's options: those that were given for the whole site, or else its own settings. */
export function loadPublishingOptions({ config }: SiteSource, given: Partial<PublishingOptions>): PublishingOptions {
  return {
    clone: given.clone ?? getSetting(config, 'siteClone'),
    archives: given.archives ?? getSetting(config, 'siteArchives'),
    browse: given.browse ?? getSetting(config, 'siteBrowse'),
  };
}
