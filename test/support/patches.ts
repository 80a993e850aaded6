/** What `git format-patch --stdout` prints, byte for byte. */
export async function formatPatch(folder, ...args) {
  const options = { encoding: 'buffer', stripFinalNewline: false, reject: true, all: false };
  return Buffer.from((await folder.spawn('git', ['format-patch', '--stdout', ...args], options)).stdout);
}

/** A mail that adds a file, made without git. */
export function patchAdding(path, { subject = `Add ${path}`, lines = [path], prefix = 'PATCH' } = {}) {
  return [
    'From 1111111111111111111111111111111111111111 Mon Sep 17 00:00:00 2001',
    'From: Test <test@example.org>',
    'Date: Tue, 1 Jan 2030 00:00:00 +0000',
    `Subject: [${prefix}] ${subject}`,
    '',
    '---',
    `diff --git a/${path} b/${path}`,
    'new file mode 100644',
    '--- /dev/null',
    `+++ b/${path}`,
    `@@ -0,0 +1,${lines.length} @@`,
    ...lines.map((line) => `+${line}`),
    '-- ',
    '2.39.5',
    '',
    '',
  ].join('\n');
}

/** Each commit's tree, author, date and message, which `git am` has to reproduce. */
export function commitsIn(folder, range) {
  return folder.git('log', '--format=%T %an <%ae> %ad%n%s%n%b', range);
}
