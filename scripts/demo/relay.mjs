// A hub and two peers; one peer and the laptop are lost, and the work comes back from the other.
import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { heading } from './stage.mjs';

/** Returns the recovered working repository. */
export function relayDemo(stage, source) {
  const laptop = stage.machine('laptop');
  const work = copyOf(source, laptop);
  const [nas, usb] = ['nas.git', 'usb.git'].map((name) => join(stage.root, name));

  heading('A hub, and two peers. These are folders; with --host they would be machines');
  work.show(['hub', 'init']);
  work.show(['hub', 'peer', 'add', 'nas', nas, '--private']);
  work.show(['hub', 'peer', 'add', 'usb', usb, '--private']);

  heading('One push reaches both');
  work.show(['relay', 'push']);

  heading('One peer goes away. The other still gets the work');
  renameSync(usb, `${usb}.unplugged`);
  const pushed = work.commit('demo-pushed.txt', 'Work that is pushed');
  work.show(['relay', 'push'], 3);
  work.show(['switch', '--quiet', '-c', 'demo-idea']);
  const unpushed = work.commit('demo-idea.txt', 'Work that is only backed up');
  work.show(['hub', 'backup'], 3);
  work.show(['relay', 'status'], 3);
  const backup = work.git('config', 'relay.backupName');

  heading('The laptop is lost, hub and all. A new one starts from the peer that is left');
  rmSync(laptop.path, { recursive: true });
  const spare = stage.machine('spare');
  spare.show(['clone', '--quiet', '--origin', 'nas', nas, 'project']);
  const again = spare.at('project');
  again.show(['hub', 'init']);
  again.show(['hub', 'peer', 'add', 'nas', nas, '--private']);
  again.show(['relay', 'pull']);
  again.show(['hub', 'restore', backup]);
  if (again.git('rev-parse', 'HEAD', 'demo-idea') !== `${pushed}\n${unpushed}`)
    throw new Error('the work did not come back');
  console.log(`\nBoth commits are back: ${pushed.slice(0, 8)} was pushed, ${unpushed.slice(0, 8)} never was.`);
  return again;
}

/** A hub takes whole history alone, so the copy of a shallow or empty repository starts anew from its files. */
function copyOf(source, home) {
  home.git('clone', '--quiet', '--no-local', '--', source, 'project');
  const work = home.at('project');
  if (work.git('rev-parse', '--is-shallow-repository') === 'true' || work.git('rev-list', '-1', '--all') === '') {
    console.log('That repository is shallow or empty, so the copy starts a history of its own.');
    rmSync(join(work.path, '.git'), { recursive: true });
    work.git('init', '--quiet', '--initial-branch=main');
    work.git('add', '--all');
    work.git('commit', '--quiet', '--allow-empty', '-m', 'Start');
  } else work.git('remote', 'remove', 'origin');
  if (work.git('branch', '--show-current') === '') work.git('switch', '--quiet', '-C', 'main');
  return work;
}
