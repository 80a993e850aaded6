import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const project = (name, include, options) => ({ extends: true, test: { name, include, ...options } });

export default defineConfig({
  test: {
    // Only guards against a hang: no test asserts on speed.
    testTimeout: 240_000,
    hookTimeout: 120_000,
    // The tests are bound by the processor. Twice as many workers as cores keep it busy while some tests wait.
    maxWorkers: Math.min(2 * availableParallelism(), 12),
    // A worker keeps its modules, and with them its prepared worlds, from one file to the next.
    isolate: false,
    setupFiles: ['test/support/isolate.ts'],
    reporters: ['default', './test/support/reporter.ts'],
    projects: [
      project('unit', ['test/*.test.ts', 'test/unit/**/*.test.ts']),
      project('e2e', ['test/{e2e,formats}/**/*.test.ts'], {
        globalSetup: ['test/support/global-setup.ts'],
      }),
      project('package', ['test/package/*.test.ts']),
      project('fuzz', ['test/fuzz/*.test.ts']),
      project('soak', ['test/soak/*.test.ts']),
    ],
  },
});
