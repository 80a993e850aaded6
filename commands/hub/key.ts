import { realpathSync } from 'node:fs';
import { command, type Group } from '../../shared/cli/command.ts';
import { confirmKeyCopy, KEY_COPY_HINT } from '../../shared/encrypted/key-copy.ts';
import { createKeyFile, importKeys } from '../../shared/encrypted/key-file.ts';
import { formatKeyFile, keyFilePath, requireKeys } from '../../shared/encrypted/keys.ts';
import { Failure } from '../../shared/errors/failure.ts';
import { abbreviateHome, resolveFromCwd } from '../../shared/files/paths.ts';
import { loadContext } from '../../shared/hub/command-context.ts';
import { printLine, printLines, printWarning } from '../../shared/terminal/output.ts';
import { readKeyCopy } from '../../shared/ui/key-file-option.ts';
import { keyRotate } from './key/rotate.ts';

const init = command({
  name: 'init',
  summary: 'make the key, and show how to keep a copy',
  details: ["One key serves all of your machines. On the others, run 'git hub key import'."],
  async run() {
    const { config } = await loadContext();
    await createKeyFile(config);
    printLine(`made a key at ${abbreviateHome(keyFilePath(config))}`);
    printWarning(
      'without this key, nothing on an encrypted peer can be recovered, and no backup holds it',
      KEY_COPY_HINT,
    );
  },
});

const show = command({
  name: 'show',
  summary: 'print the key, for a password manager or for paper',
  async run() {
    const text = formatKeyFile(requireKeys((await loadContext()).config));
    printLines(
      text
        .trimEnd()
        .split('\n')
        .map((line) => [line]),
    );
  },
});

const confirm = command({
  name: 'confirm',
  summary: 'record that you have a copy of the key somewhere else',
  operands: { file: { summary: "the copy, to be checked against the key; '-' for stdin", complete: 'files' } },
  async run({ file }) {
    const { config } = await loadContext();
    const [current] = requireKeys(config);
    if (file !== undefined) {
      const copy = await readKeyCopy(file);
      if (!copy.some(({ id }) => id === current.id))
        throw new Failure('that copy lacks the current key', KEY_COPY_HINT);
      if (file !== '-' && realpathSync(resolveFromCwd(file)) === realpathSync(keyFilePath(config)))
        throw new Failure('that is the key file itself, and not a copy', KEY_COPY_HINT);
    }
    await confirmKeyCopy(current);
    printLine(file === undefined ? 'recorded that you have a copy of the key' : 'that copy has the current key');
  },
});

const importCopy = command({
  name: 'import',
  summary: 'take the key from a copy, on another machine or after a rotation',
  details: ['A key that this machine has already stays in the key file, for reading.'],
  operands: { file: { required: true, summary: "the copy; '-' for stdin", complete: 'files' } },
  async run({ file }) {
    const { config } = await loadContext();
    const copy = await readKeyCopy(file);
    const [current] = await importKeys(config, copy);
    if (current.id === copy[0].id)
      printLine(`that is this machine's key now, at ${abbreviateHome(keyFilePath(config))}`);
    else printLine('that key has been replaced; this machine keeps its newer one');
  },
});

/** The commands of `git hub key`. */
export const keyCommands: Group = {
  name: 'key',
  summary: 'manage the key of encrypted peers',
  commands: [init, show, confirm, importCopy, keyRotate],
};
