import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { fingerprintIn } from '../../../../../../commands/pr/server/auth/fingerprint.ts';

test('a hardware key has the fingerprint that ssh-keygen gives it', () => {
  const type = 'sk-ssh-ed25519@openssh.com';
  const fields = [Buffer.from(type), Buffer.alloc(32, 7), Buffer.from('ssh:')];
  const blob = Buffer.concat(fields.flatMap((field) => [Buffer.of(0, 0, 0, field.length), field]));
  const line = `${type} ${blob.toString('base64')} token\n`;
  expect(fingerprintIn(line)).toBe(execFileSync('ssh-keygen', ['-lf', '-'], { input: line }).toString().split(' ')[1]);
  expect(fingerprintIn(`${type} ${blob.subarray(0, -2).toString('base64')}`)).toBeUndefined();
});
