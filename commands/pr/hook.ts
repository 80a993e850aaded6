import { afterHubChange } from '../../shared/after-change/after-hub-change.ts';
import { command, type Group } from '../../shared/cli/command.ts';
import { Failure } from '../../shared/errors/failure.ts';
import { answerProcReceive } from '../../shared/git/protocol/proc-receive.ts';
import { loadContext, selectHub } from '../../shared/hub/command-context.ts';
import { RequestIndex } from '../../shared/requests/index/request-index.ts';
import { printNotice } from '../../shared/terminal/output.ts';
import { type HubActivity, localOperationContext } from './client/backend/local-hub.ts';
import { type PushReceiver, receivePush } from './operations/push/receive-push.ts';

/** Runs as a local hub's proc-receive hook, which git calls for a push to `refs/for/`. */
const procReceive = command({
  name: 'proc-receive',
  summary: 'open or revise a request for a push to refs/for/ in a hub',
  async run() {
    const hub = await selectHub(await loadContext());
    const requestIndex = new RequestIndex(hub);
    const activity: HubActivity = { isWriteRequested: false, hasChangedRefs: false };
    const context = await localOperationContext(requestIndex, activity);
    const receiver: PushReceiver = { requestIndex, source: hub, servesPulls: false, sendLine: printNotice };
    let isAllRefused = true;
    await answerProcReceive(
      process.stdin,
      (text) => process.stdout.write(text),
      async (push) => {
        const receipts = await receivePush(context, receiver, push);
        isAllRefused = receipts.every((receipt) => 'refusal' in receipt);
        return receipts;
      },
    );
    process.stdin.destroy();
    await requestIndex.save();
    // The post-receive shim normally relays the change, but git runs that shim only if a ref was accepted.
    if (activity.hasChangedRefs && isAllRefused) await afterHubChange(hub, { relay: true });
  },
});

const serverJob = command({
  name: 'server-job',
  summary: "work on one large series for 'git pr serve'",
  run: async () => (await import('./server/worker/main.ts')).runWorkerJob(),
});

const pullHeads = command({
  name: 'pull-heads',
  summary: "finish building a server's refs/pull/ in the background",
  operands: {
    dir: { required: true, summary: "the server's directory" },
    repository: { required: true, summary: 'the repository' },
  },
  run: async ({ dir, repository }) => (await import('./server/worker/main.ts')).makePullHeads(dir, repository),
});

const deliverEvents = command({
  name: 'deliver-events',
  summary: 'give the queued events to the event command',
  operands: { dir: { required: true, summary: "the hub, or the server's directory" } },
  run: async ({ dir }) => (await import('./operations/events/deliver-events.ts')).deliverEvents(dir),
});

const backup = command({
  name: 'backup',
  summary: 'back a server up to its hosts',
  operands: {
    dir: { required: true, summary: "the server's directory" },
    settings: { required: true, summary: 'its backup settings, as JSON' },
  },
  async run({ dir, settings }) {
    const { backUpServer } = await import('./server/backup/send.ts');
    const problems = await backUpServer(dir, JSON.parse(settings));
    if (problems.length > 0) throw new Failure(problems.join('; '));
  },
});

/** `git pr hook`: the commands that hubs and servers run, which are not meant for users. */
export const hook: Group = {
  name: 'hook',
  summary: "commands that a hub's hooks and a server run",
  commands: [procReceive, serverJob, pullHeads, deliverEvents, backup],
};
