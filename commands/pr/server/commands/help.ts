import { type CommandNode, isGroup, listCommands } from '../../../../shared/cli/command.ts';
import { formatHelp } from '../../../../shared/cli/help.ts';
import { plainText } from '../../../../shared/terminal/styled-text.ts';
import { formatTable } from '../../../../shared/terminal/table.ts';

/** Returns the command that reaches the server at `host[:port]`, such as `ssh -p 2222 host`. */
export function sshCommandFor(address: string): string {
  const [, bracketedHost = address, port] = /^(.*?)(?::(\d+))?$/.exec(address) ?? [];
  const host = bracketedHost.replace(/[[\]]/g, '');
  return port === undefined || port === '22' ? `ssh ${host}` : `ssh -p ${port} ${host}`;
}

/** Returns the help for a command or a group. `fullName` is empty for the root, which also gets an introduction. */
export function formatServerHelp(node: CommandNode, fullName: string, address: string): string {
  const ssh = sshCommandFor(address);
  if (!isGroup(node)) return formatHelp(node, `ssh <host> ${fullName}`);
  const rows = listCommands(node, fullName).map(([name, { summary }]) => [name.trim(), summary]);
  const commands = formatTable(rows, '    ').map((line) => line.map(plainText).join(''));
  const introduction = [
    'This server takes patch requests. You need an SSH key, but no account.\n',
    `    git clone ssh://${address}/<repository>.git`,
    `    git format-patch origin/main --stdout | ${ssh} pr create <repository>`,
    `    ${ssh} pr print 1 | git am -3\n`,
    'Or with git alone, and rsync for the title and description:\n',
    '    git push origin HEAD:refs/for/main/<topic>',
    '    git fetch origin refs/pull/1/head',
    '    rsync <host>:/<repository>/1.md . && $EDITOR 1.md && rsync 1.md <host>:/<repository>/\n',
  ];
  const shortForms = [
    '\nShort forms:\n',
    '    pr <repository>    create',
    '    pr <request>       print; or --review, --accept, --close, --reopen, --squash-n-merge',
    '    comment <request>  also txt <request>; and print <request>, pr summary <request>',
  ];
  const isRoot = fullName === '';
  return [
    ...(isRoot ? introduction : []),
    `usage: ${ssh} <command>\n`,
    ...commands,
    ...(isRoot ? shortForms : []),
    "\nSee '<command> -h' for one command.\n",
  ].join('\n');
}
