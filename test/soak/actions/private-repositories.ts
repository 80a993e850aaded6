// What the server's admin does with private repositories.
import { patchAdding } from '../../support/patches.ts';

/** Creates a public repository, and makes it private. */
export async function makeRepositoryPrivate({ cluster: { ledger }, person, run }) {
  const name = ledger.newText();
  if ((await run(person, 'git', ['push', `host:/${name}.git`, 'origin/main:refs/heads/main'])).exitCode !== 0) return;
  if ((await run(person, 'ssh', ['host', `repo set ${name} private true`])).exitCode === 0)
    ledger.privateRepositories.push(name);
}

export function requestPrivately(actor) {
  const { person, run } = actor;
  return writePrivately(actor, (repository, text) =>
    run(person, 'ssh', ['host', `pr create ${repository}`], { input: patchAdding(text) }),
  );
}

export function pushPrivately(actor) {
  const { cluster, person, run } = actor;
  return writePrivately(actor, async (repository, text) => {
    await person.sh("find .git -name '*.lock' -delete; git checkout --quiet --force --detach origin/main");
    cluster.ledger.privateIds.push(await person.commit(text));
    return run(person, 'git', ['push', `host:/${repository}.git`, `HEAD:refs/heads/${text}`]);
  });
}

/** Gives `send` a private repository and a new text, and records them if the result of `send` acknowledges them. */
async function writePrivately({ cluster: { ledger }, random }, send) {
  const repository = random.pick(ledger.privateRepositories);
  const text = ledger.newText();
  ledger.privateTexts.push(text);
  if ((await send(repository, text)).exitCode === 0) ledger.privateWrites.push({ repository, text });
}
