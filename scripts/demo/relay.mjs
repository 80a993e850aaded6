// The first part of the demo: sets up a hub with two peers, loses one peer and the laptop, and recovers from the other
// peer.
import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { printHeading } from './sandbox.mjs';

/** The exit status of a command that could not reach every peer. */
const EXIT_PARTLY_DONE = 3;

/** Runs this part on a copy of `source`. Returns a shell in the recovered working repository. */
export function runRelayDemo(sandbox, source) {
  const laptop = sandbox.createMachine('laptop');
  const work = copyRepository(source, laptop);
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
  const pushed = work.commit('demo-pushed.txt', 'Work that is pushed');
  work.showGit(['relay', 'push'], EXIT_PARTLY_DONE);
  work.showGit(['switch', '--quiet', '-c', 'demo-idea']);
  const unpushed = work.commit('demo-idea.txt', 'Work that is only backed up');
  work.showGit(['hub', 'backup'], EXIT_PARTLY_DONE);
  work.showGit(['relay', 'status'], EXIT_PARTLY_DONE);
  const backup = work.git('config', 'relay.backupName');

  printHeading('The laptop is lost with its hub. A new one recovers from the remaining peer');
  rmSync(laptop.path, { recursive: true });
  const replacement = sandbox.createMachine('replacement');
  replacement.showGit(['clone', '--quiet', '--origin', 'nas', nas, 'project']);
  const recovered = replacement.cd('project');
  recovered.showGit(['hub', 'init']);
  recovered.showGit(['hub', 'peer', 'add', 'nas', nas, '--private']);
  recovered.showGit(['relay', 'pull']);
  recovered.showGit(['hub', 'restore', backup]);
  if (recovered.git('rev-parse', 'HEAD', 'demo-idea') !== `${pushed}\n${unpushed}`)
    throw new Error('the commits were not recovered');
  console.log(`\nBoth commits are back: ${pushed.slice(0, 8)} was pushed, ${unpushed.slice(0, 8)} never was.`);
  return recovered;
}

/**
 * Clones `source`. A hub needs complete history, so the copy of a shallow or empty repository gets a new root commit.
 */
function copyRepository(source, home) {
  home.git('clone', '--quiet', '--no-local', '--', source, 'project');
  const work = home.cd('project');
  const isShallow = work.git('rev-parse', '--is-shallow-repository') === 'true';
  const isEmpty = work.git('rev-list', '-1', '--all') === '';
  if (isShallow || isEmpty) {
    console.log('That repository is shallow or empty, so the copy starts a history of its own.');
    rmSync(join(work.path, '.git'), { recursive: true });
    work.git('init', '--quiet', '--initial-branch=main');
    work.git('add', '--all');
    work.git('commit', '--quiet', '--allow-empty', '-m', 'Start');
  } else {
    work.git('remote', 'remove', 'origin');
  }
  if (work.git('branch', '--show-current') === '') work.git('switch', '--quiet', '-C', 'main');
  return work;
}
