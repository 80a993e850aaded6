import { parseRefs, type Refs } from '../refs/refs.ts';
import { runScript, type Shell } from './run-scripts.ts';
import listRefsScript from './sh/list-refs.sh?raw';

/** Lists the refs of several repositories with one script. A missing or unreadable repository gives undefined. */
export async function listRefsOfRepositories(shell: Shell, paths: readonly string[]): Promise<(Refs | undefined)[]> {
  const listings = (await runScript(shell, listRefsScript, paths)).split(/^begin\n/m).slice(1);
  return listings.map((listing) => (/(^|\n)end\n$/.test(listing) ? parseRefs(listing) : undefined));
}
