import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // Only a guard against a hang: no test asserts on speed.
    testTimeout: 240_000,
    hookTimeout: 60_000,
    // Most of a test is spent waiting for git and ssh.
    maxWorkers: 4,
    setupFiles: ['test/support/isolate.ts'],
    reporters: ['default', './test/support/reporter.ts'],
  },
});
