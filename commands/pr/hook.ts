import { afterHubChange } from '../../shared/after-change/after-hub-change.ts';
import { command, type Group } from '../../shared/cli/command.ts';
import { answerProcReceive } from '../../shared/git/proc-receive.ts';
import { loadContext, selectHub } from '../../shared/hub/context.ts';
import { printNotice } from '../../shared/terminal/output.ts';
import { hubDesk } from './client/hub.ts';
import { receivePush } from './operations/push.ts';

const procReceive = command({
  name: 'proc-receive',
  summary: 'open or revise a request for a push to refs/for/ in a hub',
  async run() {
    const hub = await selectHub(await loadContext());
    const { catalog, state, sessionWith } = await hubDesk(hub);
    const arrival = { catalog, source: hub, servesPulls: false, tell: printNotice };
    let isAllRefused = true;
    await answerProcReceive(
      process.stdin,
      (text) => process.stdout.write(text),
      async (push) => {
        const receipts = await receivePush(sessionWith(), arrival, push);
        isAllRefused = receipts.every((receipt) => 'refusal' in receipt);
        return receipts;
      },
    );
    process.stdin.destroy();
    await catalog.save();
    // The post-receive shim relays the change, but git runs it only if a ref was accepted.
    if (!state.changed || !isAllRefused) return;
    await afterHubChange(hub, { relay: true });
  },
});

const serverJob = command({
  name: 'server-job',
  summary: "work on one large series for 'git pr serve'",
  run: async () => (await import('./server/worker/main.ts')).runJob(),
});

const pullHeads = command({
  name: 'pull-heads',
  summary: "make a server's refs/pull/ that a client could not wait for",
  operands: {
    dir: { required: true, summary: "the server's directory" },
    repository: { required: true, summary: 'the repository' },
  },
  run: async ({ dir, repository }) => (await import('./server/worker/main.ts')).makePullHeads(dir, repository),
});

export const hook: Group = {
  name: 'hook',
  summary: "what a hub's hooks and a server call",
  commands: [procReceive, serverJob, pullHeads],
};
