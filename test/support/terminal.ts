import { join } from 'node:path';
import { expect } from 'vitest';
import { eventually } from './wait.ts';

let terminals = 0;

/**
 * Runs a command line in a real terminal, under a tmux server of its own. `press` sends keys by their names, `type`
 * sends text, and `shows` waits until the screen matches.
 */
export async function openTerminal(world, folder, line) {
  const socket = join(world.root, `tmux-${++terminals}`);
  const tmux = async (...args) => (await folder.spawn('tmux', ['-S', socket, '-f', '/dev/null', ...args])).stdout;
  await tmux('new-session', '-d', '-x', '120', '-y', '50', line);
  world.atEnd(() => tmux('kill-server'));
  return {
    press: (...keys) => tmux('send-keys', ...keys),
    type: (text) => tmux('send-keys', '-l', text),
    shows: (pattern) => eventually(async () => expect(await tmux('capture-pane', '-p')).toMatch(pattern)),
  };
}
