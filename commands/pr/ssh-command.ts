import { command } from '../../shared/cli/command.ts';
import { UsageError } from '../../shared/errors/failure.ts';
import { resolveFromCwd } from '../../shared/files/paths.ts';

/** `git pr ssh-command`: runs one command of the patch server for a client of the system's sshd. */
export const sshCommand = command({
  name: 'ssh-command',
  summary: "serve one client of the system's sshd, as 'git pr serve' would",
  details: [
    "It is sshd's ForceCommand, for those who need hardware keys, certificates or post-quantum key exchange. The directory, the commands, the people and the limits are those of 'git pr serve'. Its log is ssh-command.log there.",
  ],
  options: {
    dir: { value: 'dir', summary: "the server's directory; required", complete: 'files' },
    admin: { value: 'public-key-file', many: true, summary: 'make these keys admins, from now on', complete: 'files' },
    setup: { summary: 'prepare the directory, and print the lines for sshd_config' },
  },
  async run({ dir, admin, setup }) {
    if (!dir) throw new UsageError("option '--dir' is required");
    if (setup)
      return (await import('./server/sshd/setup.ts')).setUpForcedCommand(
        resolveFromCwd(dir),
        admin.map(resolveFromCwd),
      );
    return (await import('./server/sshd/forced-command.ts')).runForcedCommand(
      resolveFromCwd(dir),
      admin.map(resolveFromCwd),
    );
  },
});
