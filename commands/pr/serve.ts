import { command } from '../../shared/cli/command.ts';
import { fromCwd } from '../../shared/config/paths.ts';
import { UsageError } from '../../shared/errors/failure.ts';

export const serve = command({
  name: 'serve',
  summary: 'take patch requests over SSH, from anybody who has a key',
  details: [
    'It makes what it needs in the directory: server.ini, a host key, its store, and repos/. Anybody can clone what is in repos/. It prints a line for each command, and stops cleanly on SIGTERM or Ctrl-C.',
  ],
  options: {
    dir: { value: 'dir', summary: "the server's directory; required", complete: 'files' },
    listen: { value: 'addr:port', summary: 'where to listen, instead of what server.ini says or 127.0.0.1:2222' },
    admin: { value: 'public-key-file', many: true, summary: 'make these keys admins, from now on', complete: 'files' },
  },
  async run({ dir, listen, admin }) {
    if (!dir) throw new UsageError("option '--dir' is required");
    const [{ runServer }, { parseEndpoint }] = await Promise.all([
      import('./server/run.ts'),
      import('./server/settings.ts'),
    ]);
    const endpoint = listen === undefined ? undefined : parseEndpoint(listen);
    if (listen !== undefined && !endpoint)
      throw new UsageError(`option '--listen' takes an address and a port, such as 0.0.0.0:2222, not '${listen}'`);
    return runServer(fromCwd(dir), endpoint, admin.map(fromCwd));
  },
});
