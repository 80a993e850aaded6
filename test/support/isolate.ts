// Tests that call the source directly run git from this process, so it gets a throwaway home as well.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

const home = mkdtempSync(join(tmpdir(), 'gr-home-'));
for (const name of Object.keys(process.env)) if (/^(GIT_|XDG_|SSH_)/.test(name)) delete process.env[name];
Object.assign(process.env, {
  HOME: home,
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_AUTHOR_NAME: 'Test',
  GIT_AUTHOR_EMAIL: 'test@example.org',
  GIT_COMMITTER_NAME: 'Test',
  GIT_COMMITTER_EMAIL: 'test@example.org',
});
afterAll(() => rmSync(home, { recursive: true, force: true }));
