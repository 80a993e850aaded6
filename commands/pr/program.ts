import type { Command, Group } from '../../shared/cli/command.ts';
import { add, review } from './add.ts';
import { allow } from './allow.ts';
import { check } from './check.ts';
import { checkout } from './checkout.ts';
import { comment } from './comment.ts';
import { create } from './create.ts';
import { diff } from './diff.ts';
import { edit } from './edit.ts';
import { hook } from './hook.ts';
import { importMail } from './import.ts';
import { ls } from './ls.ts';
import { merge } from './merge.ts';
import { print } from './print.ts';
import { ready } from './ready.ts';
import { requestPull } from './request-pull.ts';
import { resolve } from './resolve.ts';
import { reviewers } from './reviewers.ts';
import { rm } from './rm.ts';
import { send } from './send.ts';
import { serve } from './serve.ts';
import { show } from './show.ts';
import { sshCommand } from './ssh-command.ts';
import { accept, close, reopen } from './status.ts';
import { approve, requestChanges } from './verdict.ts';
import { status } from './waiting.ts';

/** The commands of `git pr`, in the order in which the help lists them. */
export const program: Group = {
  name: 'pr',
  summary: 'open, review and merge patch requests, on a hub or on a server',
  commands: [
    create,
    ls,
    status,
    show,
    print,
    diff,
    checkout,
    comment,
    edit,
    ready,
    add,
    review,
    resolve,
    approve,
    requestChanges,
    check,
    accept,
    merge,
    close,
    reopen,
    rm,
    allow,
    importMail,
    send,
    reviewers,
    requestPull,
    serve,
    sshCommand,
    hook,
    alias('list', ls),
    alias('view', show),
  ],
};

function alias(name: string, original: Command): Command {
  return { ...original, name, summary: `the same as '${original.name}'` };
}
