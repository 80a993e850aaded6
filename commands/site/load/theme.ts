import { existsSync, readFileSync, statSync } from 'node:fs';
import { extname, join } from 'node:path';
import { Failure, messageOf } from '../../../shared/errors/failure.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';

/** The owner's stylesheet and logo: either the paths of their files, or the CSS that they become. */
export interface Theme {
  readonly style?: string | undefined;
  readonly logo?: string | undefined;
}

const LOGO_TYPES: Readonly<Record<string, string>> = {
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.jpg': 'image/jpeg',
  '.jpeg': 'image/jpeg',
  '.gif': 'image/gif',
  '.webp': 'image/webp',
};
const MAX_BYTES = 256 * 1024;

/** Reads the files of a theme as CSS. The logo is embedded in it, so that a new one changes no page. An empty path stays. */
export function loadTheme({ style, logo }: Theme): Theme {
  return {
    style: style && readThemeFile('stylesheet', style, ['.css']).toString(),
    logo: logo && renderLogoRule(logo, readThemeFile('logo', logo, Object.keys(LOGO_TYPES))),
  };
}

/** Returns the paths of `style.css` and of a logo such as `logo.svg` in a patch server's directory. */
export function findServerTheme(serverDir: string): Theme {
  const find = (names: readonly string[]): string | undefined =>
    names.map((name) => join(serverDir, name)).find(existsSync);
  return { style: find(['style.css']), logo: find(Object.keys(LOGO_TYPES).map((extension) => `logo${extension}`)) };
}

function renderLogoRule(path: string, bytes: Buffer): string {
  const url = `data:${LOGO_TYPES[extname(path).toLowerCase()]};base64,${bytes.toString('base64')}`;
  return `.logo {\n  display: inline-block;\n  content: url("${url}");\n}\n`;
}

function readThemeFile(what: string, path: string, extensions: readonly string[]): Buffer {
  try {
    if (!extensions.includes(extname(path).toLowerCase()))
      throw new Error(`its name must end in ${extensions.join(', ')}`);
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats?.isFile()) throw new Error('there is no such file');
    if (stats.size > MAX_BYTES) throw new Error(`it is larger than ${MAX_BYTES / 1024} KiB`);
    return readFileSync(path);
  } catch (error) {
    throw new Failure(`cannot use '${abbreviateHome(path)}' as the site's ${what}: ${messageOf(error)}`).withCause(
      error,
    );
  }
}
