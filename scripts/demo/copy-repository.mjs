import { rmSync } from 'node:fs';
import { join } from 'node:path';

/**
 * Clones `source`. A hub needs complete history, so the copy of a shallow or empty repository gets a new root commit.
 */
export function copyRepository(source, home) {
  home.git('clone', '--quiet', '--no-local', '--', source, 'project');
  const work = home.cd('project');
  const isShallow = work.git('rev-parse', '--is-shallow-repository') === 'true';
  const isEmpty = work.git('rev-list', '-1', '--all') === '';
  if (isShallow || isEmpty) {
    console.log('That repository is shallow or empty, so the copy starts a history of its own.');
    rmSync(join(work.path, '.git'), { recursive: true });
    work.git('init', '--quiet', '--initial-branch=main');
    work.git('add', '--all');
    work.git('commit', '--quiet', '--allow-empty', '-m', 'Start');
  } else {
    work.git('remote', 'remove', 'origin');
  }
  if (work.git('branch', '--show-current') === '') work.git('switch', '--quiet', '-C', 'main');
  return work;
}
