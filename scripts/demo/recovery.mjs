// The first part of the demo: backs up a laptop with unfinished work, loses it, and brings it back with one command.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { printHeading } from './sandbox.mjs';

const DRAFT = 'demo-draft.txt';

/** Runs this part. `copyProject` puts a repository named `project` into a home folder, and returns a shell in it. */
export function runRecoveryDemo(sandbox, copyProject) {
  const laptop = sandbox.createMachine('old-laptop');
  const drive = join(sandbox.root, 'drive');
  mkdirSync(drive);
  const project = copyProject(laptop);
  laptop.git('init', '--quiet', '--initial-branch=main', 'writing/notes');
  const notes = laptop.cd('writing/notes');

  printHeading('Two repositories with work that was never pushed, or never committed');
  project.showGit(['switch', '--quiet', '-c', 'demo-idea']);
  project.commit(DRAFT, 'Work that is committed');
  for (const [text, command] of [
    ['stashed', ['stash', '--quiet']],
    ['staged', ['add', DRAFT]],
  ]) {
    writeFileSync(join(project.path, DRAFT), `Work that is ${text}\n`);
    project.showGit(command);
  }
  writeFileSync(join(project.path, DRAFT), 'Work that is only in the file\n');
  writeFileSync(join(notes.path, DRAFT), 'Work that git does not know of\n');

  printHeading("Back them up to a folder. With 'git scan adopt --all --host nas' it would be a machine");
  laptop.showGit(['scan', 'adopt', '--all', '--every', '1h']);
  for (const [name, work] of Object.entries({ project, notes })) {
    work.showGit(['hub', 'peer', 'add', 'drive', join(drive, `${name}.git`), '--private']);
    work.showGit(['hub', 'backup']);
  }
  const before = describeWork(laptop);

  printHeading('The laptop is lost. One command brings it back on a new one');
  rmSync(laptop.path, { recursive: true });
  const replacement = sandbox.createMachine('new-laptop');
  replacement.showGit(['hub', 'recover', '--from', drive]);
  replacement.showGit(['-C', 'project', 'status', '--short', '--branch']);
  replacement.showGit(['-C', 'project', 'stash', 'list']);
  if (describeWork(replacement) !== before) throw new Error('the recovered work differs');
  console.log('\nThe branches, the stash, the index and the files are as they were.');
}

/** Returns a text that changes with any of the work in the two repositories. */
function describeWork(home) {
  const commands = ['status --porcelain=v2', 'stash list', 'branch -vv'];
  const describe = (work) => [
    ...commands.map((command) => work.git(...command.split(' '))),
    readFileSync(join(work.path, DRAFT), 'utf8'),
  ];
  return JSON.stringify([home.cd('project'), home.cd('writing/notes')].map(describe));
}
