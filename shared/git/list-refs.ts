import { parseRefs, type Refs } from './refs.ts';
import listRefsScript from './scripts/list-refs.sh?raw';
import { runScript, type Shell } from './scripts.ts';

/** Lists the refs of several repositories with one script. A missing or unreadable repository gives undefined. */
export async function listRefs(shell: Shell, paths: readonly string[]): Promise<(Refs | undefined)[]> {
  const listings = (await runScript(shell, listRefsScript, paths)).split(/^begin\n/m).slice(1);
  return listings.map((listing) => (/(^|\n)end\n$/.test(listing) ? parseRefs(listing) : undefined));
}
