import { join } from 'node:path';
import { Exit, messageOf } from '../../../../shared/errors/failure.ts';
import { runDetached } from '../../../../shared/process/run.ts';
import { executable } from '../../../../shared/process/self.ts';
import { API } from '../../operations/calls.ts';
import { repositoriesWithHeadsInProgress } from '../../operations/pull-heads.ts';
import { answer } from '../answer.ts';
import { type Ends, Streams } from '../channel.ts';
import { type House, openHouse } from '../house.ts';
import { log, logTo } from '../log.ts';
import { DamagedStore } from '../people-store.ts';
import { explain } from '../refusal.ts';
import { labelled } from '../visit.ts';
import { addressOf, type Login, readLogin } from './login.ts';
import { makeAdmins } from './setup.ts';
import { admit, sharedTally, sharedTurns } from './shared-limits.ts';
import { tidyUp } from './tidy.ts';

/** Answers the one command that sshd has started this process for. */
export async function runForced(dir: string, adminFiles: readonly string[]): Promise<never> {
  const login = readLogin(process.env);
  logTo(join(dir, 'ssh-command.log'));
  let house: House;
  try {
    house = await openHouse(dir);
    await makeAdmins(house, adminFiles);
  } catch (error) {
    // The cause names the owner's files, which are none of the client's business.
    log(login.address, login.key, `cannot start: ${messageOf(error)}`);
    if (login.line.startsWith(`${API.command} `)) process.stdout.write(API.greeting);
    process.stderr.write(labelled('error', [explain(error instanceof DamagedStore ? error : undefined, dir)]));
    return process.exit(Exit.failed);
  }
  house.address = addressOf(house.settings.address, login);
  house.takeTurn = sharedTurns(house);
  house.hasWorkers = false;
  const tidy = tidyUp(house.desk);
  const code = await attend(house, login);
  // The last one relays what has changed, whatever became of the others.
  for (const step of [tidy, () => leavePullHeads(house), () => house.close()])
    await step().catch((error) => log(`upkeep failed: ${messageOf(error)}`));
  return process.exit(code);
}

/** The client waits for this process to end, so the heads that took too long for it are left to another. */
async function leavePullHeads({ dir }: House): Promise<void> {
  const [node, script] = executable('git-pr');
  for (const name of repositoriesWithHeadsInProgress())
    await runDetached(node, [script, 'hook', 'pull-heads', dir, name]);
}

async function attend(house: House, login: Login): Promise<number> {
  const { key, address, gitProtocol, line, isStillThere } = login;
  // git, rsync and `git pr` notice by themselves when what they are sent is cut off.
  const knowsItsLength = /^(git[- ]|rsync )/.test(line);
  const ends: Ends = {
    ...{ input: process.stdin, output: process.stdout, errors: process.stderr },
    isStillThere: knowsItsLength ? undefined : isStillThere,
    close: () => undefined,
  };
  // Where sshd gives a terminal, that turns the line ends itself.
  const streams = new Streams(ends, false, house.settings.limits.idle);
  const { stdin, gone, out, err } = streams;
  const caller = { key, address, gitProtocol, hasTerminal: process.stdin.isTTY === true, stdin, gone, out, err };
  const code = await answer(house, { ...caller, tally: sharedTally(house) }, line, () => admit(house, address));
  streams.finish(code);
  return code;
}
