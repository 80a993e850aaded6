import { expect, test } from 'vitest';
import { startProgram } from '../../../../shared/process/child.ts';
import { KILLED_BY_SIGNAL, runBytes, runDetached, runProgram } from '../../../../shared/process/run.ts';

test('a program gets its input, folder and variables, and its status and output are returned as they are', async () => {
  const script = 'cat; pwd; echo "$ADDED $HOME."; echo ✓ >&2; exit 3';
  const options = { input: 'größe\n', cwd: '/', env: { ADDED: 'added', HOME: undefined } };
  expect(await runProgram('sh', ['-c', script], options)).toEqual({
    code: 3,
    stdout: 'größe\n/\nadded .\n',
    stderr: '✓\n',
  });
});

test('large binary input and output are not changed', async () => {
  const input = Buffer.alloc(3_000_000, Buffer.from([0, 255, 10, 13, 195]));
  expect((await runBytes('cat', [], { input })).stdout.equals(input)).toBe(true);
});

test('a program may leave its input unread, or be ended by a signal', async () => {
  expect((await runBytes('true', [], { input: Buffer.alloc(3_000_000) })).code).toBe(0);
  expect((await runProgram('sh', ['-c', 'kill -9 $$'])).code).toBe(KILLED_BY_SIGNAL);
});

test('a program that cannot be started gives a clear error', async () => {
  for (const start of [runProgram, runDetached, startProgram]) {
    await expect(start('no-such-program', [])).rejects.toThrow("cannot run 'no-such-program': not found");
    await expect(start('true', ['x'.repeat(3_000_000)])).rejects.toThrow("cannot run 'true': E2BIG");
  }
});

test('a program that does not end is killed after the timeout', async () => {
  await expect(runBytes('sleep', ['1000'], { timeout: 10 })).rejects.toThrow('sleep did not finish within');
});
