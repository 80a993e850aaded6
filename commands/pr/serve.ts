import { command } from '../../shared/cli/command.ts';
import { dryRunOption } from '../../shared/cli/common-options.ts';
import { UsageError } from '../../shared/errors/failure.ts';
import { resolveFromCwd } from '../../shared/files/paths.ts';

/** `git pr serve`: runs the patch server. The server's code is loaded only when this command runs. */
export const serve = command({
  name: 'serve',
  summary: 'take patch requests over SSH, from anybody who has a key',
  details: [
    'It creates what it needs in the directory: server.ini, a host key, its store, repos/, and a web site in public/. Anybody can clone what is in repos/, and only their members what is in private/. It prints a line for each command, and stops cleanly on SIGTERM or Ctrl-C.',
    'The hosts that [backup] in server.ini names get every repository and all of its state after each change. With --recover-from, it first fills a new directory from such a host.',
  ],
  options: {
    dir: { value: 'dir', summary: "the server's directory; required", complete: 'files' },
    listen: { value: 'addr:port', summary: 'where to listen, instead of what server.ini says or 127.0.0.1:2222' },
    http: { value: 'addr:port', summary: 'serve the web site in public/ there as well' },
    admin: { value: 'public-key-file', many: true, summary: 'make these keys admins, from now on', complete: 'files' },
    'recover-from': { value: 'ssh-host', summary: 'first restore a lost server from its backup on this host' },
    'backup-name': { value: 'name', summary: "with --recover-from, the lost server's backup.name, if it set one" },
    'key-file': {
      value: 'file',
      summary: "with --recover-from, a copy of the key of an encrypted backup, or '-' for stdin",
      complete: 'files',
    },
    install: { summary: 'set the server up as a service of systemd or launchd, and start that' },
    uninstall: { summary: 'stop that service and remove it; the directory stays' },
    'dry-run': { ...dryRunOption, summary: 'with --install, print the unit file or the plist, and change nothing' },
  },
  async run({ listen, http, admin, install, uninstall, ...values }) {
    const { 'recover-from': host, 'backup-name': backupName, 'key-file': keyFile, 'dry-run': isDryRun } = values;
    if (!values.dir) throw new UsageError("option '--dir' is required");
    if (host === undefined && (backupName ?? keyFile) !== undefined)
      throw new UsageError("options '--backup-name' and '--key-file' go with '--recover-from'");
    if (isDryRun && (!install || host !== undefined))
      throw new UsageError("option '--dry-run' goes with '--install', and not with '--recover-from'");
    if (uninstall && (install || admin.length > 0 || (host ?? listen ?? http) !== undefined))
      throw new UsageError("option '--uninstall' takes only '--dir'");
    const dir = resolveFromCwd(values.dir);
    const [{ runServer }, { parseEndpointOption: endpointOption }] = await Promise.all([
      import('./server/run.ts'),
      import('../../shared/site/endpoint.ts'),
    ]);
    const endpoints = {
      ssh: endpointOption('listen', listen, '0.0.0.0:2222'),
      http: endpointOption('http', http, '0.0.0.0:8080'),
    };
    const adminFiles = admin.map(resolveFromCwd);
    const service = await import('./server/service.ts');
    if (uninstall) return service.uninstallServerService(dir);
    if (isDryRun) return service.printServerService(dir, endpoints);
    if (host !== undefined) {
      if (install) await service.requireServiceManager(dir, endpoints);
      const { recoverServer } = await import('./server/backup/recover.ts');
      await recoverServer(dir, { host, backupName, keyFile });
    }
    return install ? service.installServerService(dir, endpoints, adminFiles) : runServer(dir, endpoints, adminFiles);
  },
});
