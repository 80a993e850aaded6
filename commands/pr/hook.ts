import { command, type Group } from '../../shared/cli/command.ts';
import { answerProcReceive } from '../../shared/git/proc-receive.ts';
import { loadContext, selectHub } from '../../shared/hub/context.ts';
import { tell } from '../../shared/terminal/output.ts';
import { hubDesk } from './client/hub.ts';
import { receivePush } from './operations/push.ts';

const procReceive = command({
  name: 'proc-receive',
  summary: 'open or revise a request for a push to refs/for/ in a hub',
  async run() {
    const hub = await selectHub(await loadContext());
    const { catalog, sessionWith } = await hubDesk(hub);
    const arrival = { catalog, source: hub, servesPulls: false, tell };
    // The post-receive shim, which git runs next, relays the change.
    await answerProcReceive(
      process.stdin,
      (text) => process.stdout.write(text),
      (push) => receivePush(sessionWith(), arrival, push),
    );
    process.stdin.destroy();
    await catalog.save();
  },
});

export const hook: Group = { name: 'hook', summary: "what a hub's hooks call", commands: [procReceive] };
