import { find, type Group, isGroup } from '../../../shared/cli/command.ts';
import { parse } from '../../../shared/cli/parse.ts';
import { Exit, Failure, messageOf, UsageError } from '../../../shared/errors/failure.ts';
import { API } from '../operations/calls.ts';
import type { House } from './house.ts';
import { log } from './log.ts';
import { personOf } from './people.ts';
import { explain, hintsForClient } from './refusal.ts';
import { createForRepositoryNamedLikeCommand } from './short-create.ts';
import { longForm } from './spelling.ts';
import { splitCommand } from './split.ts';
import { serveApi } from './verbs/api.ts';
import { serveFetch } from './verbs/fetch.ts';
import { helpFor } from './verbs/help.ts';
import { logsVerb } from './verbs/logs.ts';
import { servePush } from './verbs/push.ts';
import { repoVerbs } from './verbs/repo.ts';
import { requestVerbs } from './verbs/requests.ts';
import { roleVerbs } from './verbs/roles.ts';
import { serveRsync } from './verbs/rsync.ts';
import { type Caller, labelled, Visit } from './visit.ts';
import { answerInWorker, LargeAnswer } from './worker/delegate.ts';

const LOGGED_LENGTH = 200;
/** rsync passes our exit status on, and would call 1 and 2 a syntax error and a mismatch of protocols. */
const NOT_TRANSFERRED = 23;

/** Carries out one command line, logs it, and returns its exit status. It never throws, although `admit` may. */
export async function answer(house: House, caller: Caller, line: string, admit?: () => void): Promise<number> {
  const started = performance.now();
  let [code, cause]: [number, string[]] = [Exit.failed, []];
  let person = { id: caller.key, name: caller.key };
  try {
    // Even a refusal has to show `git pr` that it has found a patch server.
    if (line.startsWith(`${API.command} `)) await caller.out(API.greeting);
    admit?.();
    const records = await house.store.read();
    person = personOf(records, caller.key);
    if (records.users[caller.key]?.banned)
      throw new Failure('your key is banned from this server', `the server saw the key ${caller.key}`);
    const visit = new Visit(house, caller, records);
    await visit.holdTurn('command');
    code = await dispatch(visit, line)
      .catch((error) => {
        if (!(error instanceof LargeAnswer)) throw error;
        return answerInWorker(visit, line, error);
      })
      .finally(() => visit.end());
  } catch (error) {
    code = line.startsWith('rsync --server ')
      ? NOT_TRANSFERRED
      : error instanceof UsageError
        ? Exit.usage
        : Exit.failed;
    cause = [JSON.stringify(messageOf(error).slice(0, 2 * LOGGED_LENGTH))];
    const message = explain(error, house.dir);
    await caller
      .err(labelled('error', [message]) + labelled('hint', hintsForClient(error, person)))
      .catch(() => undefined);
  }
  const took = `${Math.round(performance.now() - started)}ms`;
  log(caller.address, caller.key, JSON.stringify(line.slice(0, LOGGED_LENGTH)), `exit=${code}`, took, ...cause);
  return code;
}

export async function dispatch(visit: Visit, line: string): Promise<number> {
  const typed = splitCommand(line);
  const commands = [requestVerbs(visit), repoVerbs(visit), logsVerb(visit), ...roleVerbs(visit)];
  const top: Group = { name: '', summary: '', commands };
  const long = longForm(typed);
  const isCreate = long[0] === 'pr' && long[1] === 'create';
  const words = isCreate ? long : ((await createForRepositoryNamedLikeCommand(visit, top, typed)) ?? long);
  const [first, ...others] = words;
  if (first === 'git-upload-pack') return serveFetch(visit, others);
  if (first === 'git-receive-pack') return servePush(visit, others);
  if (first === 'rsync') return serveRsync(visit, others);
  if (first === API.command) return serveApi(visit, others).then(() => Exit.done);

  const asked = first === 'help' ? [...(others.length > 0 ? longForm(others) : []), '-h'] : words;
  const found = find(top, asked, '');
  const [{ node, rest }, title] = [found, found.title.trim()];
  const options = rest.includes('--') ? rest.slice(0, rest.indexOf('--')) : rest;
  if (options.includes('-h') || options.includes('--help') || (isGroup(node) && rest.length === 0)) {
    await visit.caller.out(helpFor(node, title, visit.house.address));
    return Exit.done;
  }
  if (isGroup(node)) throw new UsageError(`'${`${title} ${rest[0]}`.trim()}' is not a command`, "see 'help'");
  const values = await parse(node, rest).catch((error) => {
    const quoting = rest.includes('--title') ? [`ssh drops one level of quotes, so write --title "'Two words'"`] : [];
    throw new UsageError(messageOf(error), ...quoting, `see '${title} -h'`);
  });
  return (await node.run(values)) ?? Exit.done;
}
