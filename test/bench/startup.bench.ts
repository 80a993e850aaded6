import { projectWithPeers } from '../support/projects.ts';
import { scenario } from '../support/scenario.ts';
import { medianSeconds, report } from './measure.ts';

scenario('commands that wait for no network', async (world) => {
  const { laptop, work } = await projectWithPeers(world, 'a', 'b', 'c');
  const plain = await laptop.repository('plain');
  await plain.git('remote', 'add', 'origin', (await world.bare('origin')).path);
  // The relay that the last push left in the background would take a core from whatever is timed next.
  const waitForRelay = () => world.waitForProcesses(/hook post-receive/);
  const times = await medianSeconds({
    node: { before: waitForRelay, run: () => work.spawn('node', ['-e', '0']) },
    help: { run: () => work.git('relay', '-h') },
    status: { run: () => work.git('relay', 'status') },
    git: { before: () => plain.commit(), run: () => plain.git('push', 'origin', 'main') },
    push: { before: () => work.commit(), run: () => work.git('relay', 'push', '--no-wait') },
  });
  await waitForRelay();
  report('relay -h, against node -e 0', times.help, times.node, 1.6);
  report('relay status, against node -e 0', times.status, times.node, 2.5);
  report('relay push --no-wait, against node -e 0', times.push, times.node, 3);
  report('plain git push to a folder, against node -e 0', times.git, times.node);
});
