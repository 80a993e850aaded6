import { command, type Group } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { Failure, UsageError } from '../../shared/errors/failure.ts';
import { readConfig } from '../../shared/git/config.ts';
import { parseHost } from '../../shared/git/url.ts';
import { loadContext } from '../../shared/hub/context.ts';
import { forgetHost, hubDirOn, knownHosts, rememberHost } from '../../shared/hub/hosts.ts';
import {
  formatTable,
  printHints,
  printJson,
  printLine,
  printLines,
  printWarning,
} from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { styled } from '../../shared/terminal/text.ts';
import { completeHosts } from '../../shared/ui/hub-options.ts';

const add = command({
  name: 'add',
  summary: 'remember a machine of yours, and where it keeps its hubs',
  options: {
    dir: { value: 'dir', summary: "its hub directory; '~' is its home" },
    git: { value: 'path', summary: "the full path of its git, if that is not on its PATH; '' to forget it" },
  },
  operands: {
    host: { label: 'ssh-host', required: true, summary: 'as ssh takes it, with :port if needed' },
    folder: { label: 'dir', summary: 'the same as --dir' },
  },
  async run({ host: name, folder, dir = folder, git }) {
    parseHost(name);
    if (git && !/^\/(.*\/)?git$/.test(git)) throw new UsageError("'--git' takes a full path, such as /opt/bin/git");
    const before = knownHosts((await loadContext()).config).find((known) => known.host === name);
    await rememberHost({ host: name, dir: dir ?? before?.dir, git });
    const config = await readConfig('nowhere');
    await withProgress(
      () => `asking '${name}'`,
      () => hubDirOn(name, { config }),
    ).then(
      (found) => printLine(`added the host '${name}'; its hubs are in ${found}`),
      (error) => {
        if (!(error instanceof Failure)) throw error;
        printLine(`added the host '${name}'`);
        printWarning(`cannot use it now: ${error.message}`, ...error.hints);
      },
    );
  },
});

const ls = command({
  name: 'ls',
  summary: 'list the known hosts',
  options: { json },
  async run(values) {
    const hosts = knownHosts((await loadContext()).config);
    if (values.json)
      return printJson(
        hosts.map(({ host: name, dir, git }) => ({ host: name, dir: dir ?? null, ...(git && { git }) })),
      );
    printLines(
      formatTable(
        hosts.map(({ host: name, dir, git }) => [styled('bold', name), dir ?? '', git ? `git at ${git}` : '']),
      ),
    );
    if (hosts.length === 0) printHints("no hosts are known; add one with 'git hub host add <ssh-host>'");
  },
});

const rm = command({
  name: 'rm',
  summary: 'forget a host; peers on it stay',
  operands: { host: { label: 'ssh-host', required: true, summary: 'the host', complete: completeHosts } },
  async run({ host: name }) {
    if (!(await completeHosts()).includes(name))
      throw new Failure(`there is no host '${name}'`, "see 'git hub host ls'");
    await forgetHost(name);
    printLine(`forgot the host '${name}'`);
  },
});

export const host: Group = {
  name: 'host',
  summary: 'manage the machines that are asked for hubs',
  commands: [add, ls, rm],
};
