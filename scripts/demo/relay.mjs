// The second part of the demo: sets up a hub with two peers, and goes on working while one is unplugged.
import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { printHeading } from './sandbox.mjs';

/** The exit status of a command that could not reach every peer. */
const EXIT_PARTLY_DONE = 3;

/** Runs this part, on the repository that `copyProject` puts into a home folder. Returns a shell in that repository. */
export function runRelayDemo(sandbox, copyProject) {
  const work = copyProject(sandbox.createMachine('laptop'));
  const nas = join(sandbox.root, 'nas.git');
  const usb = join(sandbox.root, 'usb.git');

  printHeading('A hub, and two peers. These are folders; with --host they would be machines');
  work.showGit(['hub', 'init']);
  work.showGit(['hub', 'peer', 'add', 'nas', nas, '--private']);
  work.showGit(['hub', 'peer', 'add', 'usb', usb, '--private']);

  printHeading('One push reaches both');
  work.showGit(['relay', 'push']);

  printHeading('One peer is unplugged. The other still receives the commits');
  renameSync(usb, `${usb}.unplugged`);
  work.commit('demo-pushed.txt', 'Work that is pushed');
  work.showGit(['relay', 'push'], EXIT_PARTLY_DONE);

  printHeading('It is plugged in again, and catches up');
  renameSync(`${usb}.unplugged`, usb);
  work.showGit(['relay', 'sync']);
  return work;
}
