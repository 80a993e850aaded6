// What people do with requests: the owner in a hub, and the contributor and the admin on the server.
import { mail, mboxOf, patchBodyAdding } from '../../support/mail.ts';
import { patchAdding } from '../../support/patches.ts';
import { isAcknowledged, startOn } from './branches.ts';

/** Runs `git pr` on the actor's machine, or else `pr` on the server. The last argument may be the input. */
function runPr({ machine, person, run }, line, input) {
  if (machine) return run(machine.work, 'git', ['pr', ...line.split(' ')], { input });
  return run(person, 'ssh', ['host', `pr ${line}`], { input });
}

/** Gives `send` a new text, and records that as an event if the result of `send` acknowledges it. */
async function sendEvent({ cluster: { ledger } }, kind, send) {
  const text = ledger.newText();
  const result = await send(text);
  if (result && isAcknowledged(result)) ledger.events.push({ kind, text });
}

/** One of the project's requests that `filter` accepts, with the `name` that stays unambiguous. */
async function anyRequest({ machine, person, random }, filter = () => true) {
  const { exitCode, stdout } = await (machine?.work.try('pr', 'ls', '--json') ?? person.ssh('pr ls noice --json'));
  const request = exitCode === 0 ? random.pick(JSON.parse(stdout).requests.filter(filter)) : undefined;
  return request && { ...request, name: `${request.number}-${request.id.slice(0, 6)}` };
}

export function request(actor) {
  return sendEvent(actor, 'request', (text) =>
    runPr(actor, `create ${actor.machine ? '-' : 'noice'}`, patchAdding(text)),
  );
}

export function comment(actor) {
  return sendEvent(actor, 'comment', async (text) => {
    const found = await anyRequest(actor);
    if (!found) return undefined;
    if (actor.machine) return runPr(actor, `comment ${found.name} -m ${text}`);
    return actor.run(actor.person, 'ssh', ['host', `comment ${found.name}`], { input: text });
  });
}

export function verdict(actor) {
  return sendEvent(actor, 'verdict', async (text) => {
    const found = await anyRequest(actor);
    const command = actor.random.pick(['approve', 'request-changes']);
    return found && runPr(actor, `${command} ${found.name} --rev 1 -m ${text}`);
  });
}

export function pushForReview(actor) {
  const { machine, person, run } = actor;
  return sendEvent(actor, 'refs/for', async (text) => {
    if (machine) await startOn(machine, 'review');
    else await person.sh("find .git -name '*.lock' -delete; git checkout --quiet --force --detach origin/main");
    const work = machine?.work ?? person;
    await work.commit(text);
    return run(work, 'git', ['push', machine ? 'hub' : 'origin', `HEAD:refs/for/main/${text}`]);
  });
}

/** Imports a thread of a patch and a reply. The reply has the text that is recorded. */
export function importMail(actor) {
  return sendEvent(actor, 'mail', (text) => {
    const name = actor.cluster.ledger.newText();
    const thread = mboxOf([
      mail({ id: name, minute: 0, subject: `[PATCH] ${name}`, body: patchBodyAdding(name, name) }),
      mail({ id: text, minute: 1, subject: `Re: [PATCH] ${name}`, body: `${text}\n`, answers: name }),
    ]);
    return runPr(actor, `import ${actor.machine ? '-' : 'noice'}`, thread);
  });
}

export function editByRsync(actor) {
  const { person, run } = actor;
  return sendEvent(actor, 'rsync', async (text) => {
    const found = await anyRequest(actor);
    if (!found) return undefined;
    person.write(`${found.number}.md`, `# ${text}\n`);
    const result = await run(person, 'rsync', [`${found.number}.md`, 'host:/noice/']);
    // For rsync, 3 is an error.
    return result.exitCode === 0 ? result : undefined;
  });
}
