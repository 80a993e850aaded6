import { allCommands, isGroup, type Node } from '../../../../shared/cli/command.ts';
import { help } from '../../../../shared/cli/help.ts';
import { formatTable } from '../../../../shared/terminal/output.ts';
import { plainText } from '../../../../shared/terminal/text.ts';

/** How this server is reached, as in `ssh -p 2222 host`. */
export function sshWords(address: string): string {
  const [, written = address, port] = /^(.*?)(?::(\d+))?$/.exec(address) ?? [];
  const host = written.replace(/[[\]]/g, '');
  return port === undefined || port === '22' ? `ssh ${host}` : `ssh -p ${port} ${host}`;
}

/** `title` is the words that name the node; for the top one there are none. */
export function helpFor(node: Node, title: string, address: string): string {
  const ssh = sshWords(address);
  if (!isGroup(node)) return help(node, `ssh <host> ${title}`);
  const rows = allCommands(node, title).map(([name, { summary }]) => [name.trim(), summary]);
  const commands = formatTable(rows, '    ').map((line) => line.map(plainText).join(''));
  const introduction = [
    'This server takes patch requests. Your SSH key is all the account that you need.\n',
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
  const top = title === '';
  return [
    ...(top ? introduction : []),
    `usage: ${ssh} <command>\n`,
    ...commands,
    ...(top ? shortForms : []),
    "\nSee '<command> -h' for one command.\n",
  ].join('\n');
}
