import { execFileSync } from 'node:child_process';
import { killTree } from './host.ts';

/** Ends the background builds of sites whose queue is within a test's folder, so that the folder can be removed. */
export function endSiteBuilders(root) {
  const rows = execFileSync('ps', ['-A', '-ww', '-o', 'pid=,args='], { encoding: 'utf8' }).split('\n');
  for (const row of rows) if (row.includes(`git-site.cjs refresh ${root}/`)) killTree(Number.parseInt(row, 10));
}
