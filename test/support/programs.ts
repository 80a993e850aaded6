import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** The system programs that some tests need, and the Debian package of each. */
export const PACKAGES = {
  sshd: 'openssh-server',
  busybox: 'busybox',
  age: 'age',
  'git-remote-gcrypt': 'git-remote-gcrypt',
  man: 'man-db',
  zsh: 'zsh',
  fish: 'fish',
  tmux: 'tmux',
  '/usr/share/bash-completion/bash_completion': 'bash-completion',
  'git-lfs': 'git-lfs',
  'systemd-analyze': 'systemd',
  unshare: 'util-linux',
  rsync: 'rsync',
  'git-send-email': 'git-email (with libmailtools-perl)',
  chromium: 'chromium',
  '/usr/bin/python3': 'python3',
  mr: 'myrepos',
  fdfind: 'fd-find',
};

const GIT_PROGRAMS = execFileSync('git', ['--exec-path'], { encoding: 'utf8' }).trim();

/** The path of a program, looked for on PATH, in the sbin folders and among git's own. Undefined if it is missing. */
export function locate(program) {
  const folders = [...process.env.PATH.split(delimiter), '/usr/sbin', '/usr/local/sbin', GIT_PROGRAMS];
  return (program.startsWith('/') ? [program] : folders.map((folder) => join(folder, program))).find(existsSync);
}
