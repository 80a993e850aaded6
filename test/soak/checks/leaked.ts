// Checks that nothing private, forgotten or in plain text is where it must not be. Each returns a list of problems.
import { TEXT_PREFIX } from '../ledger.ts';

/** Finds backup refs and private objects in the server's public repository. */
export async function findPrivateWorkOnServer({ server, ledger }) {
  const refs = Object.keys(await server.hub().refs()).filter((ref) => /^refs\/(backup|relay)\/|private|leak/.test(ref));
  const stored = await server.hub().sh('git cat-file --batch-all-objects --batch-check; find .');
  return [...refs, ...ledger.privateIds.filter((id) => stored.includes(id))];
}

/** Finds what a stranger or a visitor of the site can see of private repositories. */
export async function findPrivateRepositoriesShown({ server, contributor, ledger }) {
  const problems = [];
  let shown = await server.sh('find public -name .git-site -prune -o -print');
  for (const line of ['repo ls', 'pr ls --limit 10000']) shown += await contributor.ok(`${line} --json`);
  for (const name of ledger.privateRepositories) {
    if (shown.includes(name)) problems.push(`${name} is listed`);
    if ((await contributor.try('ls-remote', `host:/${name}.git`)).exitCode === 0)
      problems.push(`${name} can be cloned`);
  }
  const patterns = ['-e', 'no such text', ...ledger.privateTexts.flatMap((text) => ['-e', text])];
  const { stdout: pages } = await server.spawn('grep', ['-rlF', ...patterns, 'public']);
  return [
    ...problems,
    ...pages.split('\n').filter(Boolean),
    ...ledger.privateTexts.filter((text) => shown.includes(text)),
  ];
}

/** Finds forgotten objects in a repository, whether or not a ref reaches them. */
export async function findForgottenObjects(repository, { forgotten }) {
  // `find` also shows loose objects in temporary folders.
  const stored = await repository.sh(
    "git cat-file --batch-all-objects --batch-check; find . -path '*/objects/*' | tr -d /",
  );
  const oids = forgotten.flatMap(({ commit, blob }) => [commit, blob]);
  return oids.filter((oid) => stored.includes(oid)).map((oid) => `${repository.path}: ${oid}`);
}

/** Finds readable texts and names on the encrypted host, and files that are not in the age format. */
export async function findPlainText({ vault, machines }) {
  const words = [TEXT_PREFIX, 'refs/backup', 'project', ...machines.map(({ name }) => `${name}-`)];
  const script = `cd disk/githubs; find .; find . -type f -exec cat {} +
    find . -name HEAD | while read -r head; do git --git-dir="\${head%/HEAD}" cat-file --batch-all-objects --batch; done`;
  const { stdout: stored } = await vault.spawn('sh', ['-c', script], { encoding: 'latin1' });
  // The soak's updates are too small to be split, so every file starts with age's header.
  const otherBlobs = stored.match(/^[0-9a-f]{40} blob \d+$(?!\nage-encryption\.org\/v1\n)/gm) ?? [];
  return [...words.filter((word) => stored.includes(word)), ...otherBlobs];
}
