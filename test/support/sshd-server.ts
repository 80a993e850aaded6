import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { PatchServer } from './patch-server.ts';
import { makeKey, setEnvLine, startSshd } from './sshd.ts';

/** A patch server behind a real sshd on a loopback port, with the config lines that `ssh-command --setup` prints. */
export class SshdServer extends PatchServer {
  #sshd;

  async start() {
    const { owner, admin } = this;
    const setupLines = await owner.git(
      'pr',
      'ssh-command',
      '--dir',
      this.path,
      '--admin',
      `${admin.key}.pub`,
      '--setup',
    );
    const hostKey = makeKey(join(owner.path, 'host-key'));
    /** The key that signs the certificates which this sshd accepts. */
    this.authority = makeKey(join(owner.path, 'authority'));
    this.#sshd = await startSshd(join(owner.path, 'sshd_config'), [
      `HostKey ${hostKey}`,
      `TrustedUserCAKeys ${this.authority}.pub`,
      setEnvLine(this.env),
      'AuthorizedKeysFile none',
      'MaxStartups 100',
      setupLines,
    ]);
    this.port = this.#sshd.port;
    this.announce(`${hostKey}.pub`);
    return this;
  }

  /** Kills sshd and its open connections. */
  async stop() {
    const sshd = this.#sshd;
    this.#sshd = undefined;
    await sshd?.kill();
  }

  /** The scratch folders of commands that are running. */
  leftovers() {
    return readdirSync(join(this.path, 'scratch')).filter((name) => /^\d+$/.test(name));
  }
}
