import { command, type Group } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { Failure, UsageError } from '../../shared/errors/failure.ts';
import { readConfig } from '../../shared/git/config/config.ts';
import { parseHost } from '../../shared/git/config/parse-url.ts';
import { loadContext } from '../../shared/hub/command-context.ts';
import { forgetHost, hubDirOn, knownHosts, rememberHost } from '../../shared/hub/hosts.ts';
import { printHints, printJson, printLine, printLines, printWarning } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { styled } from '../../shared/terminal/styled-text.ts';
import { formatTable } from '../../shared/terminal/table.ts';
import { completeHosts } from '../../shared/ui/hub-options.ts';

const hostAdd = command({
  name: 'add',
  summary: 'remember a machine of yours, and where it keeps its hubs',
  options: {
    dir: { value: 'dir', summary: "the host's hub directory; '~' is your home there" },
    git: { value: 'path', summary: "the full path of git on the host, if it is not on the PATH; '' to unset it" },
  },
  operands: {
    host: { label: 'ssh-host', required: true, summary: 'the host as you give it to ssh, with :port if needed' },
    dirOperand: { label: 'dir', summary: 'the same as --dir' },
  },
  async run({ host: name, dirOperand, dir = dirOperand, git: gitPath }) {
    // This throws if the host is malformed.
    parseHost(name);
    if (gitPath && !/^\/(.*\/)?git$/.test(gitPath)) {
      throw new UsageError("'--git' takes a full path, such as /opt/bin/git");
    }
    const { config } = await loadContext();
    const previous = knownHosts(config).find((known) => known.host === name);
    await rememberHost({ host: name, dir: dir ?? previous?.dir, git: gitPath });
    await printAddedHost(name);
  },
});

/**
 * Connects to a host that was just added, and prints where its hubs are. A host that fails stays added, with a warning.
 */
async function printAddedHost(name: string): Promise<void> {
  const config = await readConfig('nowhere');
  try {
    const hubDir = await withProgress(
      () => `asking '${name}'`,
      () => hubDirOn(name, { config }),
    );
    printLine(`added the host '${name}'; its hubs are in ${hubDir}`);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    printLine(`added the host '${name}'`);
    printWarning(`cannot use it now: ${error.message}`, ...error.hints);
  }
}

const hostLs = command({
  name: 'ls',
  summary: 'list the known hosts',
  options: { json: jsonOption },
  async run(values) {
    const hosts = knownHosts((await loadContext()).config);
    if (values.json)
      return printJson(hosts.map(({ host, dir, git }) => ({ host, dir: dir ?? null, ...(git && { git }) })));
    const rows = hosts.map(({ host, dir, git }) => [styled('bold', host), dir ?? '', git ? `git at ${git}` : '']);
    printLines(formatTable(rows));
    if (hosts.length === 0) printHints("no hosts are known; add one with 'git hub host add <ssh-host>'");
  },
});

const hostRm = command({
  name: 'rm',
  summary: 'remove a host from the list, but keep the peers on it',
  operands: { host: { label: 'ssh-host', required: true, summary: 'the host', complete: completeHosts } },
  async run({ host: name }) {
    const knownNames = await completeHosts();
    if (!knownNames.includes(name)) throw new Failure(`there is no host '${name}'`, "see 'git hub host ls'");
    await forgetHost(name);
    printLine(`forgot the host '${name}'`);
  },
});

/** The commands under `git hub host`. */
export const hostCommands: Group = {
  name: 'host',
  summary: 'manage the list of hosts on which hubs are looked for',
  commands: [hostAdd, hostLs, hostRm],
};
