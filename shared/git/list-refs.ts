import { parseRefs, type Refs } from './refs.ts';
import listRefsScript from './scripts/list-refs.sh?raw';
import { runScript, type Shell } from './scripts.ts';

/** The refs of each repository; nothing for one that is missing or unreadable. */
export async function listRefs(shell: Shell, paths: readonly string[]): Promise<(Refs | undefined)[]> {
  const parts = (await runScript(shell, listRefsScript, paths)).split(/^begin\n/m).slice(1);
  return parts.map((part) => (/(^|\n)end\n$/.test(part) ? parseRefs(part) : undefined));
}
