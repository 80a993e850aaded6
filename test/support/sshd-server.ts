import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, killTree, makeKey } from './host.ts';
import { PatchServer } from './patch-server.ts';
import { locate } from './programs.ts';

/** The same directory behind a real sshd on a loopback port, with the lines that `ssh-command --setup` prints. */
export class SshdServer extends PatchServer {
  #sshd;

  async start() {
    const { owner } = this;
    const lines = await owner.git(
      'pr',
      'ssh-command',
      '--dir',
      this.path,
      '--admin',
      `${this.admin.key}.pub`,
      '--setup',
    );
    const [hostKey, authority] = ['host-key', 'authority'].map((name) => makeKey(join(owner.path, name)));
    this.authority = authority;
    const env = Object.entries(this.env).map((pair) => `"${pair.join('=')}"`);
    if (process.getuid() === 0) mkdirSync('/run/sshd', { recursive: true });
    for (let attempt = 1; !this.#sshd; attempt++) {
      this.port = await freePort();
      const own = [
        ...[`ListenAddress 127.0.0.1:${this.port}`, `HostKey ${hostKey}`, `TrustedUserCAKeys ${authority}.pub`],
        ...[`SetEnv ${env.join(' ')}`, 'AuthorizedKeysFile none', 'PidFile none', 'UsePAM no', 'MaxStartups 100'],
      ];
      owner.write('sshd_config', `${own.join('\n')}\n${lines}\n`);
      const sshd = spawn(locate('sshd'), ['-D', '-e', '-f', join(owner.path, 'sshd_config')], { env: {} });
      let said = '';
      const listening = await new Promise((resolve) => {
        sshd.once('exit', () => resolve(false));
        sshd.stderr.on('data', (text) => {
          said += text;
          if (said.includes('Server listening')) resolve(true);
        });
      });
      if (listening) this.#sshd = sshd;
      else if (attempt === 3) throw new Error(`sshd did not start: ${said}`);
    }
    this.announce(`${hostKey}.pub`);
    return this;
  }

  async stop() {
    const sshd = this.#sshd;
    if (!sshd) return;
    this.#sshd = undefined;
    killTree(sshd.pid);
    await once(sshd, 'exit');
  }

  /** The scratch folders of commands that are running. */
  leftovers() {
    return readdirSync(join(this.path, 'scratch')).filter((name) => /^\d+$/.test(name));
  }
}
