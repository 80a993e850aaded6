import { command } from '../../shared/cli/command.ts';
import { UsageError } from '../../shared/errors/failure.ts';
import { resolveFromCwd } from '../../shared/files/paths.ts';

/** `git pr serve`: runs the patch server. The server's code is loaded only when this command runs. */
export const serve = command({
  name: 'serve',
  summary: 'take patch requests over SSH, from anybody who has a key',
  details: [
    'It creates what it needs in the directory: server.ini, a host key, its store, repos/, and a web site in public/. Anybody can clone what is in repos/. It prints a line for each command, and stops cleanly on SIGTERM or Ctrl-C.',
  ],
  options: {
    dir: { value: 'dir', summary: "the server's directory; required", complete: 'files' },
    listen: { value: 'addr:port', summary: 'where to listen, instead of what server.ini says or 127.0.0.1:2222' },
    http: { value: 'addr:port', summary: 'serve the web site in public/ there as well' },
    admin: { value: 'public-key-file', many: true, summary: 'make these keys admins, from now on', complete: 'files' },
  },
  async run({ dir, listen, http, admin }) {
    if (!dir) throw new UsageError("option '--dir' is required");
    const [{ runServer }, { parseEndpointOption: endpointOption }] = await Promise.all([
      import('./server/run.ts'),
      import('../../shared/site/endpoint.ts'),
    ]);
    const endpoints = {
      ssh: endpointOption('listen', listen, '0.0.0.0:2222'),
      http: endpointOption('http', http, '0.0.0.0:8080'),
    };
    return runServer(resolveFromCwd(dir), endpoints, admin.map(resolveFromCwd));
  },
});
